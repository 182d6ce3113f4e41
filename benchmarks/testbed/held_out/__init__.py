"""The problems on which a search is judged. Tune nothing on them."""

PROBLEMS = ()
