"""Separating sources that differ in level alone between the channels."""
