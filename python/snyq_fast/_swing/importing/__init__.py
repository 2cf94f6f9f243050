"""A grid reduced to the paper's model: swing equations and governors, without voltages."""
