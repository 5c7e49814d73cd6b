"""Provisioning: the solved cases, GEANT, a large catalogue, and the paper's size against CBC."""
import json
import math
import re
import subprocess
import tempfile
from pathlib import Path

from harness.leases import PRICES, Lease, geant_lease, random_lease
from harness.programs import DATA, ROOT
from support.planner import on_both_cpus, run_treeline, two_at_a_time
from support.report import TREELINE, Figure, progress

# For each of --seconds, so that CBC has two minutes by default.
LIMIT_SECONDS = 40
CASES = ROOT / "tests/cases/provisioning"
GEANT = DATA / "topologies/sndlib_geant.json"
# By what dominates the bill: typical prices, and the gap of the paper's method, in percent.
PROBLEMS = {"serving": ((1500, 0.5, 3), 5), "storage": ((2000, 15, 1), 17)}


def solve(name, lease, *options, gap=None):
    """The figures of an audited plan, and its report. Seconds are CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        run = lease.provision(Path(folder), *options, run=run_treeline)
        bill = sum(map(sum, lease.audit(Path(folder) / "out.plan").values()))
    report = run.report
    progress(f"{name}: {run.cpu_seconds:.1f} s")
    values = {"bill": bill, "bound": report["bound"], "sites rented": report["rented"],
              "seconds": run.cpu_seconds}
    return [*(Figure(f"{name}: {key}", {TREELINE: [value]}) for key, value in values.items()),
            Figure(f"{name}: gap, %", {TREELINE: [100 * report["gap"]]}, at_most=gap)], report


def solved_case(case):
    """The paper's method takes too long on the case that nobody has solved."""
    known = json.loads((case / "expected.json").read_text())
    is_solved = known["best_known"] == known["lower_bound"]
    return [figure for algorithm in ("auto", "lagrangian")[:1 + is_solved] for figure in
            solve(f"{case.name}, {algorithm}", Lease.read(case), "--algorithm", algorithm)[0]]


def cbc_bill(lease, seconds):
    """That of its best plan, or infinity. Its own limit does not end its first programme."""
    with tempfile.NamedTemporaryFile("w", suffix=".lp") as model:
        model.write(lease.programme())
        model.flush()
        log = subprocess.run(on_both_cpus("prlimit", f"--cpu={seconds}", "stdbuf", "-oL", "cbc",
                                          model.name, "sec", seconds, "solve"),
                             stdout=subprocess.PIPE, text=True).stdout
    if "seconds was changed" not in log:
        raise RuntimeError(f"cbc did not start: {log}")
    bills = re.findall(r"(?:Integer solution of|Solution found of|Objective value:) +(\S+)", log)
    return min(map(float, bills), default=math.inf)


def against_cbc(name, seconds):
    prices, gap = PROBLEMS[name]
    lease = random_lease(1, 36, 72, 100, prices)
    figures, report = solve(f"36x72x100, {name}", lease, "--time-limit", seconds, gap=gap)
    rival = cbc_bill(lease, seconds)
    return [*figures,
            Figure(f"  {name}, % of the bill", {TREELINE: [100 * report[name] / report["cost"]]}),
            Figure(f"  CBC has a plan after {seconds} s", {TREELINE: [int(rival < math.inf)]}),
            Figure("  CBC's is as cheap", {TREELINE: [int(rival <= report["cost"])]}, at_most=0)]


def other_problems(bench):
    objects = max(bench.objects // 50, 1)
    yield (f"20x30x{objects}, stopped after 10 s",
           random_lease(1, 20, 30, objects, PRICES["storage"]), "--time-limit", 10)
    if GEANT.exists():
        yield "GEANT", geant_lease(GEANT, 400)
    else:
        progress(f"skipping GEANT: {GEANT} is absent")


def run(bench):
    """One round whatever the settings, since the plans are the same each time."""
    seconds = round(LIMIT_SECONDS * bench.seconds)
    groups = [*two_at_a_time(solved_case, sorted(CASES.iterdir())),
              *(solve(*problem)[0] for problem in other_problems(bench)),
              *two_at_a_time(lambda name: against_cbc(name, seconds), PROBLEMS)]
    return [figure for group in groups for figure in group]
