"""Nested tasks that succeed or fail."""
