"""The cues of produced music, and the lead, drums and bass that they give."""
