"""The compiled part of agents and environments."""
