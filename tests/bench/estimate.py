"""The mean distance of later requests, under plans from the default estimate and raw counts."""
import tempfile
from pathlib import Path

from harness.demand import FAST_DRIFT, RAW, SLOW_DRIFT, Judge, split_log, write_days
from harness.programs import DATA
from support.report import TREELINE, Figure, progress

PUBLIC_LOGS = {"NASA": "nasa-1995.common.log", "Elastic": "elastic-2015.combined.log"}


def compare(name, judge, budgets, contenders):
    return [Figure(f"{name}, {budget:,} copies",
                   {title: [judge.cost(logs, budget, *options)]
                    for title, (logs, options) in contenders.items()}, lower_is_better=True)
            for budget in budgets]


def measure_public(folder, name, path):
    if not path.exists():
        progress(f"skipping {name}: {path} is absent")
        return []
    earlier, later = split_log(path, folder)
    return compare(name, Judge(folder, later), [100, 400, 1600],
                   {TREELINE: ([earlier], ()), "raw counts": ([earlier], RAW)})


def measure_week(folder, name, drift):
    *week, later = write_days(folder, 8, requests=127_000, objects=40_000, **drift)
    return compare(name, Judge(folder, later), [1000, 4000, 12000],
                   {TREELINE: (week, ()), "raw counts": (week, RAW),
                    "last day's counts": (week[-1:], RAW)})


def run(_bench):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        figures = [figure for name, file in PUBLIC_LOGS.items()
                   for figure in measure_public(folder, name, DATA / "logs" / file)]
        return (figures + measure_week(folder, "slow week", SLOW_DRIFT)
                + measure_week(folder, "fast week", FAST_DRIFT))
