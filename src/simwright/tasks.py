"""Tasks that succeed or fail, in series and in parallel."""

from simwright.exact.tasks.models import AllOf, AtLeast, FirstOf, Series, Task, outcome

__all__ = ["AllOf", "AtLeast", "FirstOf", "Series", "Task", "outcome"]
