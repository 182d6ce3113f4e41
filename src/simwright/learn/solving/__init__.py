"""The best policy of a finite model, computed exactly."""
