"""Task networks: when a project finishes, and which tasks decide it."""
