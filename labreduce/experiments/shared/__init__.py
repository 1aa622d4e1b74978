"""Declarations that several experiments use."""
