"""Values as text, JSON and CSV."""
