"""Draws a pack. Every module here is internal; use the `city-view` command."""
