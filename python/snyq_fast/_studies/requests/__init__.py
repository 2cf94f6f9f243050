"""Requests on a grid: from rows to flat arrays."""
