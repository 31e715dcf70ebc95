"""A generated town of any size, for stress tests."""
