"""The `song` method, for produced music."""
