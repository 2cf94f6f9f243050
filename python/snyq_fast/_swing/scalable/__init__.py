"""The scalable criterion: `certify`, and grid codes."""
