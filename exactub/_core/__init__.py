"""Errors, numbers, limits, files and tables: what every other folder uses."""
