"""The pitch estimator for struck and plucked notes."""
