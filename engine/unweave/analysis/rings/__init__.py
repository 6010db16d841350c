"""The modes of struck objects, from their whole rings."""
