"""The classifier: an agent that learns readable rules."""
