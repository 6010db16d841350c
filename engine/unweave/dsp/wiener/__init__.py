"""Multichannel Wiener filters, one for each model of how sources reach the channels."""
