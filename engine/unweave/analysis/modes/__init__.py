"""A frame as damped sinusoids (ESPRIT), or as intrinsic mode functions (EMD)."""
