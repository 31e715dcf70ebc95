"""The ground: terrain, land cover, and the bridges, walls and trees that stand on it."""
