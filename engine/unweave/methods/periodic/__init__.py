"""The `periodic` method: periodic signal extraction. "The paper" in its files is Triki and Slock (2005)."""
