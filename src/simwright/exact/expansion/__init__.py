"""Tree expansion: the exact distribution of an outcome, and the graph of states."""
