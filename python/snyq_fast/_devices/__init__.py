"""The diagram language, and every dynamic model."""
