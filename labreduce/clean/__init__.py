"""Columns to inputs, units to SI, repeats, filters and groups."""
