"""`labreduce predict`: a pipe system worked forward."""
