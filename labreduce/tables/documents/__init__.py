"""Students' reports, in Word and PDF, as sheets.

word.py and pdf.py each give a report's paragraphs and tables, as parts.py defines them. sheets.py lays those out as the
grids that every other file gives.
"""
