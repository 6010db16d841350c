"""Multi-pitch estimators for held notes."""
