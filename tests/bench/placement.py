"""The planner against CLP on the same programme, and how it grows with objects."""
import dataclasses
import re
import tempfile

from support.planner import run_planner, timed
from support.report import TREELINE, Figure
from support.trees import Problem

CLP_SECONDS = 300
CLP_MOST_OBJECTS = 2000  # half as many again take it minutes
PROBLEM = Problem(0, balance=1.2)
TARGETS = {"seconds": 30, "peak MB": 2000, "gap, %": 0.5}


def run_clp(model):
    """Its seconds without reading the file, and its optimum."""
    text = timed("clp", model, "-seconds", CLP_SECONDS, "-solve").stdout
    found = re.search(r"^Optimal objective (\S+) - \d+ iterations time ([\d.]+)", text, re.M)
    if not found:
        raise RuntimeError(f"CLP found no optimum in {CLP_SECONDS} s: {text[-200:]}")
    return float(found[2]), float(found[1])


def against_clp(bench, folder):
    """CLP runs once, whatever the rounds."""
    objects = min(max(bench.objects // 500, 200), CLP_MOST_OBJECTS)
    files = dataclasses.replace(PROBLEM, objects=objects).write(folder)
    run_planner(*files, "--export", f"{folder}/model.mps")
    seconds, optimum = run_clp(f"{folder}/model.mps")
    runs = [run_planner(*files) for _ in range(bench.rounds)]
    return [Figure(f"{objects:,} objects: seconds",
                   {TREELINE: [run.seconds for run in runs], "CLP": [seconds]},
                   lower_is_better=True),
            Figure("  times as fast as CLP",
                   {TREELINE: [seconds / run.seconds for run in runs], "CLP": [1]},
                   min_ratio=100 if objects == CLP_MOST_OBJECTS else None),
            Figure("  cost above CLP's optimum, %",
                   {TREELINE: [100 * (run.report["cost"] / optimum - 1) for run in runs]},
                   at_most=0.5)]


def growth(bench, folder):
    small, large = sizes = bench.objects // 10, bench.objects
    files = {size: dataclasses.replace(PROBLEM, objects=size).write(f"{folder}/{size}")
             for size in sizes}
    samples = bench.interleave({size: lambda size=size: run_planner(*files[size]).figures()
                                for size in sizes})

    def ratios(figure):
        return {TREELINE: [more / less for less, more
                           in zip(samples[figure][small], samples[figure][large])]}

    return [*(Figure(f"{size:,} objects: {figure}", {TREELINE: values[size]},
                     at_most=TARGETS.get(figure) if size == large else None)
              for size in sizes for figure, values in samples.items()),
            Figure("time for ten times the objects", ratios("seconds"), at_most=13),
            Figure("memory for ten times the objects", ratios("peak MB"), at_most=11)]


def run(bench):
    with tempfile.TemporaryDirectory() as folder:
        return against_clp(bench, folder) + growth(bench, folder)
