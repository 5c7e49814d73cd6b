"""The planner against CLP on the same programme, and how it grows with objects."""
import dataclasses
import re
import tempfile

from support.planner import run_planner, timed
from support.report import TREELINE, Figure, progress
from support.trees import Problem

CLP_SECONDS = 120
CLP_FIRST_OBJECTS = 2000
CLP_GROWTH = 1.5
PROBLEM = Problem(0, balance=1.2)


def run_clp(model):
    """Its seconds without reading the file, and its optimum. None if it ran out of time."""
    text = timed(["clp", model, "-seconds", CLP_SECONDS, "-solve"]).stdout
    found = re.search(r"^Optimal objective (\S+) - \d+ iterations time ([\d.]+)", text, re.M)
    return found and (float(found[2]), float(found[1]))


def against_clp(bench, folder):
    """Grows the problem until CLP would take too long, and compares at the last size."""
    objects, last = CLP_FIRST_OBJECTS, None
    while objects <= max(bench.objects // 30, CLP_FIRST_OBJECTS):
        files = dataclasses.replace(PROBLEM, objects=objects).write(folder)
        run_planner(*files, "--export", f"{folder}/model.mps")
        solved = run_clp(f"{folder}/model.mps")
        if not solved:
            break
        progress(f"CLP solves {objects:,} objects in {solved[0]:.1f} s")
        last = objects, *solved, [run_planner(*files) for _ in range(bench.rounds)]
        objects = int(objects * CLP_GROWTH)
    if not last:
        raise RuntimeError(f"CLP did not solve {objects} objects")
    objects, seconds, optimum, runs = last
    return [Figure(f"plans a minute, {objects:,} objects",
                   {TREELINE: [60 / run.seconds for run in runs], "CLP": [60 / seconds]},
                   min_ratio=100),
            Figure("cost above CLP's optimum, %",
                   {TREELINE: [100 * (run.report["cost"] / optimum - 1) for run in runs]},
                   at_most=0.5)]


def growth(bench, folder):
    sizes = {"small": bench.objects // 10, "large": bench.objects}
    files = {name: dataclasses.replace(PROBLEM, objects=objects).write(f"{folder}/{name}")
             for name, objects in sizes.items()}
    samples = bench.interleave({name: lambda name=name: run_planner(*files[name]).figures()
                                for name in sizes})

    def ratios(figure):
        return {TREELINE: [large / small for small, large
                           in zip(samples[figure]["small"], samples[figure]["large"])]}

    return [Figure("seconds", {TREELINE: samples["seconds"]["large"]}, at_most=30),
            Figure("peak MB", {TREELINE: samples["MB"]["large"]}, at_most=2000),
            Figure("gap, %", {TREELINE: samples["gap"]["large"]}, at_most=0.5),
            Figure("time for ten times the objects", ratios("seconds"), at_most=13),
            Figure("memory for ten times the objects", ratios("MB"), at_most=11)]


def run(bench):
    with tempfile.TemporaryDirectory() as folder:
        return against_clp(bench, folder) + growth(bench, folder)
