"""`simwright credit` on large logs: the time and the peak memory of the whole command, in a process of its own."""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from timing import describe_machine, table

HEADER = ["case", "component", "start", "end", "cost", "frame", "outcome"]
ISO, AMERICAN = "%Y-%m-%dT%H:%M:%S+01:00", "%m/%d/%Y %I:%M:%S %p"
LOGS = [  # name, rows, components, the spelling of times
    ("CSV", 100_000, 200, ISO),
    ("CSV", 1_000_000, 200, ISO),
    ("CSV, American dates", 1_000_000, 200, AMERICAN),
    ("CSV", 1_000_000, 4000, ISO),
    ("xlsx", 100_000, 200, None),
]


def rows(count, components, spelling):
    """Five rows a case."""
    rng = random.Random(1)
    effects = [rng.gauss(0, 1) for _ in range(components)]
    for case in range(count // 5):
        team = rng.sample(range(components), 5)
        outcome = round(50 + sum(effects[each] for each in team) + rng.gauss(0, 5), 2)
        moment = datetime(2024, 1, 1) + timedelta(seconds=150 * case)
        for each in team:
            times = [moment, moment := moment + timedelta(seconds=rng.randrange(60, 20_000))]
            times = [f"{stamp:{spelling}}" for stamp in times] if spelling else times
            cost = rng.randrange(100_000) / 100
            yield [f"case-{case:08}", f"provider {each:04}", *times, cost, f"site {case % 7}", outcome]


def write(path, count, components, spelling):
    if spelling:
        with path.open("w", newline="") as file:
            csv.writer(file).writerow(HEADER)
            csv.writer(file).writerows(rows(count, components, spelling))
        return
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(HEADER)
    for row in rows(count, components, spelling):
        sheet.append(row)
    book.save(path)


def measure(path, count):
    command = [sys.executable, "-m", "simwright", "credit", str(path), "--pool", "1000000", "--json"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert json.load(process.stdout)["rows"] == count
        usage = os.wait4(process.pid, 0)[2]
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return f"{time.perf_counter() - began:.1f}", f"{usage.ru_utime + usage.ru_stime:.1f}", f"{peak:.0f}"


def main():
    describe_machine("numpy", "scipy", "openpyxl")
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for name, count, components, spelling in LOGS:
            path = Path(folder, "log.csv" if spelling else "log.xlsx")
            write(path, count, components, spelling)
            found.append((name, f"{count:,}", components, f"{path.stat().st_size / 1e6:.0f}", *measure(path, count)))
    table(["log", "rows", "components", "file, MB", "seconds", "CPU seconds", "peak, MB"], found)


if __name__ == "__main__":
    main()
