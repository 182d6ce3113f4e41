"""The diagram and the timeline of a process."""
