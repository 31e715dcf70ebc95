"""From a picture of a map to building outlines. docs/tracing.md explains each step."""

PICTURE_ENDINGS = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
