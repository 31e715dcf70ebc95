"""Footprints from loose lines: `network` joins them, and `faces` picks the buildings among what they enclose."""
