"""The `turns` method, for talkers at one microphone."""
