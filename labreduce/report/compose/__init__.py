"""Building the report model from an analysis."""
