"""Experiments on one model: frames, replications, estimates and their intervals."""
