"""How should a treatment centre be staffed and laid out?

The centre of Nelson, "Foundations and Methods of Stochastic Simulation" (2013), with the arrival rates of the
treat-sim package. Everyone is triaged. Trauma cases are stabilised and treated; the others register and are
examined, and most of them are treated. The costs, the kiosks and the one-stop rooms are illustrative.

The score charges for every minute that anyone waits and for everyone still inside at closing time. An average
over those who were discharged would reward leaving people unserved.
"""

import simwright as sw
from simwright.blocks import Router, Sink, Source, Station
from simwright.dist import exponential, lognormal, normal

ARRIVALS = [  # each hour from 06:00
    *(2.3667, 2.8, 8.8333, 10.4333, 14.8, 26.2667, 31.4, 18.0667, 16.4667),
    *(12.0333, 11.6, 28.8667, 18.0333, 11.5, 5.3, 4.0667, 2.2, 2.1),
]
WAITING = 0.5  # the cost of a minute's wait,
TRAUMA_WAITING = 2.0  # and of a trauma case's
UNFINISHED = 100  # for each patient who is still inside at the end


def staff(most: int, cost: float) -> sw.Range:
    return sw.Range(1, most, cost=cost)


examination = normal(16, 3**0.5, low=0.5)
treatment = lognormal(13.3, 2**0.5)

two_steps = sw.Coupled(
    {
        "examination": Station(examination, staff(12, 450)),
        "verdict": Router(chances={"treat": 0.6, "home": 0.4}),
        "treatment": Station(treatment, staff(8, 400)),
    },
    links=[
        ("job", "examination.job"),
        ("examination.out", "verdict.job"),
        ("verdict.treat", "treatment.job"),
        ("verdict.home", "out"),
        ("treatment.out", "out"),
    ],
    inputs=["job"],
    outputs=["out"],
)
one_stop = Station(lognormal(23, 7), staff(16, 480))  # examined and, if need be, treated in one room

model = sw.Coupled(
    {
        "door": Source(rates=ARRIVALS, period=60),
        "triage": Station(exponential(3), staff(6, 350)),
        "sorting": Router(chances={"trauma": 0.12, "minor": 0.88}),
        "registration": sw.OneOf(
            {
                "desk": Station(lognormal(5, 2**0.5), staff(6, 250)),
                "kiosks": sw.Option(Station(lognormal(8, 4), staff(6, 60)), cost=300),
            }
        ),
        "minors": sw.OneOf({"two steps": two_steps, "one stop": one_stop}),
        "stabilisation": Station(exponential(90), staff(10, 500)),
        "trauma_treatment": Station(lognormal(30, 2), staff(5, 550)),
        "exit": Sink(),
    },
    links=[
        ("door.out", "triage.job"),
        ("triage.out", "sorting.job"),
        ("sorting.minor", "registration.job"),
        ("registration.out", "minors.job"),
        ("minors.out", "exit.job"),
        ("sorting.trauma", "stabilisation.job"),
        ("stabilisation.out", "trauma_treatment.job"),
        ("trauma_treatment.out", "exit.job"),
    ],
)

design = {  # the centre today, which `simwright simulate` runs and a search starts from
    "triage.servers": 1,
    "registration": "desk",
    "registration.servers": 1,
    "minors": "two steps",
    "minors.examination.servers": 3,
    "minors.treatment.servers": 1,
    "stabilisation.servers": 2,
    "trauma_treatment.servers": 1,
}

until = 1140  # minutes: 06:00 to 01:00
budget = 200
minimize = True


def score(run: sw.Run) -> float:
    """Cost of a day"""
    cost = run.design.total("cost") + UNFINISHED * (run["door"].count - run["exit"].count)
    for path in run:
        if isinstance(run[path], Station):
            rate = TRAUMA_WAITING if path in ("stabilisation", "trauma_treatment") else WAITING
            cost += rate * run[path].queue.area
    return float(cost)


if __name__ == "__main__":
    print(sw.search(model, score, until=until, budget=budget, baseline=design, minimize=minimize))
