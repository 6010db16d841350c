"""Delays and gains between microphones."""
