"""Planners' own files: readers give a `Grid`, and `importer` makes a case of it."""
