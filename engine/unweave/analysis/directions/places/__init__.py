"""Places in a room, counted by held-out likelihood."""
