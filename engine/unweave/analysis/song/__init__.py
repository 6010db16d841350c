"""The lead voice and the rhythm of a song."""
