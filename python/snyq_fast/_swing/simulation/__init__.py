"""The response of a case to a power step or pulse, in time."""
