"""Textbook signal processing, which knows arrays and no recording."""
