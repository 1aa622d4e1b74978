"""Bytes to a grid to a table."""
