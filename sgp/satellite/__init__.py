"""The simulated spacecraft and its radio channel."""
