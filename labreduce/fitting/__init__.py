"""Least squares through lmfit, the uncertainty of what follows from it, and diagnostics. No fluid mechanics."""
