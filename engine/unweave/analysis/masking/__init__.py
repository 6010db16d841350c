"""Soft masks by fitted models over the cues of each point in time and frequency, for songs and for talk."""
