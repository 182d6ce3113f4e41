"""The problems on which a search may be tuned."""

from testbed.tuning import appointments, beam, call_centre, channels, inventory, lines, network, overhauls

PROBLEMS = (
    call_centre.PROBLEM,
    lines.RATES,
    inventory.ASSEMBLY,
    beam.PROBLEM,
    network.PROBLEM,
    inventory.CHAIN,
    lines.EQUIPMENT,
    overhauls.PROBLEM,
    appointments.PROBLEM,
    channels.PROBLEM,
)
