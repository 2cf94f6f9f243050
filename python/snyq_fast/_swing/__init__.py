"""All that serves only the paper's model, in which each bus has an angle and no voltage."""
