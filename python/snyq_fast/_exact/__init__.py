"""The exact criterion: `analyze`, for one known network."""
