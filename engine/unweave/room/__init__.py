"""Separating what microphones record: sources with delays, echoes and noise."""
