"""Loading and saving model files."""
