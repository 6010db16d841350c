"""What kind of recording it is, which decides the method."""
