"""The devices that cases and request tables name, as transfer functions."""
