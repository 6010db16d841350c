"""Pages that take the place of the tracks: the recorder, the mixer and the experiments."""
