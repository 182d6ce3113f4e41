"""The model base, which keeps runs for resuming and reuse."""
