"""What is speech in a recording of talk, and what is music or noise."""
