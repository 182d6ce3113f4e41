"""Which providers on a care pathway help their patients to recover?

After section IX of Muzy and Zeigler (2017). Each patient sees a surgeon, a ward and a therapist, and some a
dietitian. Surgeon A and the dietitian help, and ward C harms. Therapist A does nothing, but gets most of surgeon A's
patients, and so looks good. Run this file: it writes the hospital's log, and `credit` finds all that in it.
"""

import csv
import sys
from collections import deque
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import simwright as sw

STAGES = {
    "surgeon": ["surgeon A", "surgeon B", "surgeon C"],
    "ward": ["ward A", "ward B", "ward C"],
    "therapist": ["therapist A", "therapist B", "therapist C"],
}
HOURS = {"surgeon": 2, "ward": 2.5, "therapist": 1.5, "dietitian": 1}
PLANTED = {"surgeon A": 8, "ward C": -6, "dietitian": 3}  # points of recovery
PROVIDERS = [*[name for names in STAGES.values() for name in names], "dietitian"]
PATIENTS = 1500


class Referrals(sw.Atomic):
    """Admits a patient every two hours or so, with a pathway of providers to visit."""

    out = sw.Output()

    def start(self) -> None:
        self.count = 0
        self.internal()

    def output(self) -> None:
        self.out.send(self.patient)

    def internal(self) -> None:
        self.count += 1
        path = [self.rng.choice(names) for names in STAGES.values()]
        if path[0] == "surgeon A" and self.rng.chance(0.8):
            path[2] = "therapist A"
        path += ["dietitian"] * self.rng.chance(0.3)
        severe = self.rng.chance(0.5 if path[0] == "surgeon B" else 0.2)  # surgeon B takes the hard cases
        recovery = 60 - 15 * severe + self.rng.draw(sw.dist.uniform(-12, 12))
        self.patient: dict[str, Any] = {"id": self.count, "severe": severe, "recovery": recovery}
        self.patient |= {"path": path, "visits": []}
        if self.count <= PATIENTS:
            self.hold(self.rng.draw(sw.dist.exponential(mean=2)))


class Provider(sw.Atomic):
    """Treats, one at a time, the patients whose pathway leads here next."""

    patient = sw.Input()
    out = sw.Output()

    def __init__(self, name: str) -> None:
        self.title = name
        self.queue: deque[dict[str, Any]] = deque()
        self.began = 0.0

    def external(self, elapsed: float) -> None:
        idle = not self.queue
        self.queue.extend(each for each in self.patient if each["path"][:1] == [self.title])
        if idle:
            self.begin()

    def output(self) -> None:
        patient = self.queue[0]
        recovery = patient["recovery"] + PLANTED.get(self.title, 0)
        visits = [*patient["visits"], (self.title, self.began, self.now)]
        self.out.send(patient | {"path": patient["path"][1:], "recovery": recovery, "visits": visits})

    def internal(self) -> None:
        self.queue.popleft()
        self.begin()

    def begin(self) -> None:
        if self.queue:
            self.began = self.now
            self.hold(HOURS[self.title.split()[0]] * self.rng.draw(sw.dist.uniform(0.5, 1.5)))


class Discharge(sw.Atomic):
    patient = sw.Input()

    def __init__(self) -> None:
        self.records: list[dict[str, Any]] = []

    def external(self, elapsed: float) -> None:
        self.records += [each for each in self.patient if not each["path"]]


steps = [["referrals"], *STAGES.values(), ["dietitian", "discharge"]]
links = [(f"{a}.out", f"{b}.patient") for i in range(len(steps) - 1) for a in steps[i] for b in steps[i + 1]]
model = sw.Coupled(
    {"referrals": Referrals(), **{name: Provider(name) for name in PROVIDERS}, "discharge": Discharge()},
    links=[*links, ("dietitian.out", "discharge.patient")],
)


def score(run: sw.Run) -> float:
    """Mean recovery"""
    records = run["discharge"].records
    return float(sum(each["recovery"] for each in records) / max(len(records), 1))


def write_log(run: sw.Run, path: Path) -> None:
    """A row for each visit, as a hospital's system would export it."""
    with path.open("w", newline="", encoding="utf-8") as file:
        log = csv.writer(file)
        log.writerow(["case", "component", "start", "end", "frame", "outcome"])
        for each in run["discharge"].records:
            frame = "severe" if each["severe"] else "routine"
            for name, *hours in each["visits"]:
                times = [f"{datetime(2025, 1, 1) + timedelta(hours=hour):%Y-%m-%d %H:%M}" for hour in hours]
                log.writerow([f"P{each['id']:04}", name, *times, frame, f"{each['recovery']:.1f}"])


if __name__ == "__main__":
    log = Path(sys.argv[1] if sys.argv[1:] else "pathways.csv")
    write_log(sw.simulate(model), log)
    print(f"Wrote {log}. Planted: {PLANTED}\n")
    print(sw.credit(log, pool=100_000))
