"""The `moving` method, for sources that travel."""
