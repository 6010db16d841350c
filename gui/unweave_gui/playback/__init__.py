"""Plays what the document says should be heard."""
