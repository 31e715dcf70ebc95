"""Building styles and the wall grammar that lays out their frontages."""
