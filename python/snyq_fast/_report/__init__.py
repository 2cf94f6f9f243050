"""The HTML report on a case."""
