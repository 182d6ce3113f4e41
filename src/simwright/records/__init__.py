"""Credit from records of real cases, with no model."""
