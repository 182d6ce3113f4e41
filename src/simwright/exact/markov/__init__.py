"""Markov chains, solved by linear algebra."""

from simwright.exact.markov.passage import Passage

__all__ = ["Passage"]  # the pickles of 1.0 look for it here
