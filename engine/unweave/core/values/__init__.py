"""The frozen values that go in and come out: recordings, settings, corrections and results."""
