"""Nested tasks that succeed or fail."""

from simwright.migration import moved_names

__getattr__ = moved_names(__name__)
