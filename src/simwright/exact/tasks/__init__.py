"""Nested tasks that succeed or fail."""

from simwright.exact.tasks.models import AllOf, AtLeast, FirstOf, Series, Task, _Gate, outcome

__all__ = ["AllOf", "AtLeast", "FirstOf", "Series", "Task", "_Gate", "outcome"]  # the pickles of 1.0 look for them here
