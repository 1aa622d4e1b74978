"""The student's own steps, checked on their own layout. Nothing here changes a result. docs/working.md describes it."""
