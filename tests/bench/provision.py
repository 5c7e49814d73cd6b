"""Provisioning 36 sites, 72 leaves and 100 objects, against CBC in the same two minutes."""
import math
import re
import subprocess
import tempfile
import time
from pathlib import Path

from harness.leases import random_lease
from support.report import TREELINE, Figure, progress

SECONDS = 120
# By what dominates the bill: typical prices, and the gap of the paper's method, in percent.
PROBLEMS = {"serving": ((1500, 0.5, 3), 5), "storage": ((2000, 15, 1), 17)}


def measure_cbc(lease, folder):
    """The bill of its best plan, or infinity. Its own limit does not end its first programme."""
    (folder / "lease.lp").write_text(lease.programme())
    log = subprocess.run(["timeout", "--signal=KILL", str(SECONDS + 15), "stdbuf", "-oL", "cbc",
                          folder / "lease.lp", "sec", str(SECONDS), "solve"],
                         stdout=subprocess.PIPE, text=True).stdout
    if "seconds was changed" not in log:
        raise RuntimeError(f"cbc did not start: {log}")
    bills = re.findall(r"(?:Integer solution of|Solution found of|Objective value:) +(\S+)", log)
    return min(map(float, bills), default=math.inf)


def measure(name, prices, gap, folder):
    lease = random_lease(1, 36, 72, 100, prices)
    began = time.monotonic()
    report = lease.provision(folder, "--time-limit", SECONDS, timeout=2 * SECONDS)
    seconds = time.monotonic() - began
    bill = sum(map(sum, lease.audit(folder / "out.plan").values()))
    progress(f"{name} is {report[name] / bill:.0%} of the bill; now CBC")
    rival = measure_cbc(lease, folder)
    bills = {TREELINE: [bill], **({"CBC": [rival]} if math.isfinite(rival) else {})}
    return [Figure(f"{name}: seconds", {TREELINE: [seconds]}, at_most=SECONDS),
            Figure(f"{name}: gap, %", {TREELINE: [100 * report["gap"]]}, at_most=gap),
            Figure(f"{name}: bill", bills, lower_is_better=True),
            Figure(f"{name}: CBC plans as cheap", {TREELINE: [int(rival <= bill)]}, at_most=0)]


def run(bench):
    """One round whatever the settings, since the plans are the same each time."""
    with tempfile.TemporaryDirectory() as folder:
        return [figure for name, (prices, gap) in PROBLEMS.items()
                for figure in measure(name, prices, gap, Path(folder))]
