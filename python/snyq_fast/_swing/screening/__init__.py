"""Judging many connection requests against one grid code."""
