"""Connection studies on a planner's grid at full order."""
