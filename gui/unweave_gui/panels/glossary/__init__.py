"""The glossary's window and its pictures."""
