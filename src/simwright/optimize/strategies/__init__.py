"""Strategies: each proposes the next designs to try."""
