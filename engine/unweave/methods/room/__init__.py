"""The `room` method, for talkers at microphones. Start at `method`."""
