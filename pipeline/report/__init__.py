"""One self-contained HTML page on a build: its map, its shapes, their error, and every note."""
