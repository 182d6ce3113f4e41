"""Markov chains, solved by linear algebra."""
