"""The compiled part of processes."""
