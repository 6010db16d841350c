"""The plots under the tracks."""
