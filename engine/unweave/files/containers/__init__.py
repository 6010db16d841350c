"""What a file's structure says of its sound: where that lies, and whether all of it is there."""
