"""Planners' own files: readers give a `FlowCase`, and `importer` makes a case of it."""
