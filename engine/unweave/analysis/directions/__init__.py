"""Where the sources are: pans, delays, places in a room, and paths through time."""
