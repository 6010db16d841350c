"""What is in a recording: results that plots and methods both read."""
