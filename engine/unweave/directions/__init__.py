"""Where the sources are and how many: local confidence, DEMIX, peaks and delays."""
