"""Pitches, notes and voices."""
