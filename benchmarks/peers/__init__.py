"""Other optimisers on the testbed's problems, and the cache of their results. `search_testbed.py` prints the tables."""
