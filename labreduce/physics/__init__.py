"""Formulas on SI floats and arrays, each with its source and range. Outside its range a correlation gives NaN."""
