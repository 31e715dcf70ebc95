"""Writes a pack's town in formats that other tools open."""
