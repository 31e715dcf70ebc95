"""From a picture of a map to building outlines. docs/tracing.md explains each step."""
