"""Agents, their environments and their policies."""
