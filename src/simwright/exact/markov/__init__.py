"""Markov chains, solved by linear algebra."""

from simwright.migration import moved_names

__getattr__ = moved_names(__name__)
