"""Notes that are struck or plucked, and then die away."""
