"""The placement papers' experiments: algorithms, skew, overlap, load limits and peering."""
import dataclasses
import json
import statistics
import tempfile

from harness.programs import ROOT
from support.planner import run_planner
from support.report import TREELINE, Figure
from support.trees import Problem

BASE = Problem(2000, distances=(1, 1, 1), taste=0, unevenness=0, copies=1)
LEVELS = "root", "middle", "leaves"


def plan(folder, *options, **changes):
    return run_planner(*dataclasses.replace(BASE, **changes).write(folder), *options).report


def algorithms(folder):
    for copies in 0.25, 1, 4:
        reports = {name: plan(folder, "--algorithm", name, "--bound", copies=copies)
                   for name in ("greedy", "igreedy", "auto")}
        yield f"budget {reports['auto']['budget']}: bound", reports["auto"]["bound"]
        for name, report in reports.items():
            yield f"budget {report['budget']}: {name} above it, %", 100 * report["gap"]


def solved_cases():
    for name in "igreedy", "auto":
        excess = [100 * (run_planner("--site", case / "site.yaml", "--demand", case / "demand.csv",
                                     "--algorithm", name).report["cost"]
                         / json.loads((case / "expected.json").read_text())["best_known"] - 1)
                  for case in (ROOT / "tests/cases/placement").iterdir()]
        yield f"solved cases: {name} above the best known, least %", min(excess)
        yield f"solved cases: {name} above the best known, most %", max(excess)


def storage_by_level(folder, name, values):
    for value in values:
        report = plan(folder, **{name: value})
        for depth, level in enumerate(LEVELS):
            copies = sum(node["copies"] for node in report["nodes"]
                         if node["name"].count("-") == depth)
            yield f"{name} {value}: copies at the {level}, %", 100 * copies / report["copies"]


def loads_and_peers(folder):
    for peer_distance in None, 0.5:
        for balance in None, 2, 1:
            report = plan(folder, balance=balance, peer_distance=peer_distance)
            loads = [node["load"] for node in report["nodes"]]
            name = f"peers at {peer_distance}, balance {balance}"
            yield f"{name}: distance", report["cost"]
            yield f"{name}: busiest over mean load", max(loads) / statistics.mean(loads)


def run(_bench):
    with tempfile.TemporaryDirectory() as folder:
        rows = [*algorithms(folder), *solved_cases(),
                *storage_by_level(folder, "skew", (0.3, 0.6, 0.9, 1.2)),
                *storage_by_level(folder, "overlap", (0, 0.5, 0.8, 1)), *loads_and_peers(folder)]
    return [Figure(name, {TREELINE: [value]}) for name, value in rows]
