"""Separation as the sound comes: a slow learner fits the past, and a fast filter applies its newest model to each frame."""
