"""The exact criterion on one network of the paper's model."""
