"""The `spatial` method, for panned mixes."""
