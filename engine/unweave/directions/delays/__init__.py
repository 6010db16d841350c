"""Each source's delay and gain between microphones."""
