"""A planner's grid: its power flow, and the models of what is connected to it."""
