"""The `periodic` method (Triki and Slock, 2005)."""
