"""Plots of results, and the report. Only this package imports Matplotlib."""
