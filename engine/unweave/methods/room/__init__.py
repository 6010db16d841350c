"""The `room` method, for talkers at microphones."""
