"""What each source sounds like. `table.py` lists the methods, and each has a file or a folder here."""
