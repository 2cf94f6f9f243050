"""The criteria. They know nothing of files or terminals."""
