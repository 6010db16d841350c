"""Joining notes into voices."""
