"""Talkers who take turns at one microphone, told apart by their voices."""
