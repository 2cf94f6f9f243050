"""The parts of `analyze`: the exact criterion, for one known network."""
