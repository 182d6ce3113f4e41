"""The problems on which a search is judged. Tune nothing on them."""

from testbed.held_out import contracts, hedging, links, machining, pallets, reorder, seats, shops, spares, tolerances

PROBLEMS = tuple(
    module.PROBLEM
    for module in (spares, hedging, links, tolerances, shops, seats, machining, contracts, pallets, reorder)
)
