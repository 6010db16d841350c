"""Following directions through time."""
