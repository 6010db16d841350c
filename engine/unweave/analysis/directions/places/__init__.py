"""Counting the sources that microphones hear in a room, by held-out likelihood. Start at `counter`."""
