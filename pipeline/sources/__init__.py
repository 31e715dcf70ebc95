"""Reads footprints and their attributes from files, into local metres."""
