"""Proofs that hold for any subset of many requests on a grid: `together`, and site codes."""
