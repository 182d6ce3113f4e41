"""The default strategy: a Gaussian process over the choices, and moves that follow the activity of runs."""
