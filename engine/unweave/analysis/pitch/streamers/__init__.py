"""Multi-pitch streaming: giving each note a voice."""
