"""Who speaks when, by voice."""
