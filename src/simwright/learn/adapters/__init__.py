"""Gymnasium, PettingZoo and Stable-Baselines3."""
