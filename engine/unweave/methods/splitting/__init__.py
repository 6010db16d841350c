"""Ways to part one source in two."""
