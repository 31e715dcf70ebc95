"""Turns building footprints into a pack. Every module here is internal; use the `city-pack` command."""
