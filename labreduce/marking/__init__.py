"""Marks: the scheme, marks.csv, the page of feedback, and what goes back to a course site."""
