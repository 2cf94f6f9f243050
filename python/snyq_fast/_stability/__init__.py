"""Regions, counts of roots, and modes."""
