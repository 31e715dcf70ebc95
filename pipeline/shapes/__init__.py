"""Cleans footprints, finds the dominant shapes among them and fits templates onto them."""
