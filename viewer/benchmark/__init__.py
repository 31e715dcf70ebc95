"""`--benchmark`: a fixed flight, timed frame by frame."""
