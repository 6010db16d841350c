"""The mix and its sources on one time axis."""
