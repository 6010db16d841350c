"""The `periodic` method: periodic signal extraction with global amplitude and phase modulation (Triki and Slock)."""
