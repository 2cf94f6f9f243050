"""Screening on a planner's grid at full order, where the requests are the only agents."""
