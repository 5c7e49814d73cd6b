"""Figures, their targets, and how they are printed."""
import dataclasses
import json
import os
import re
import statistics
import sys
from pathlib import Path

TREELINE = "Treeline"


def progress(text):
    print(f"bench: {text}", file=sys.stderr, flush=True)


def number(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


@dataclasses.dataclass
class Figure:
    """One row. `samples` is {contender: [one value a round]}; all but TREELINE are peers."""
    name: str
    samples: dict
    lower_is_better: bool = False
    min_ratio: float | None = None  # a target for the ratio to the best peer,
    at_most: float | None = None  # or for the value itself

    def summary(self):
        peers = {name: statistics.median(values) for name, values in self.samples.items()}
        value = peers.pop(TREELINE)
        best = (min if self.lower_is_better else max)(peers.values(), default=None)
        ratio = value / best if best else None
        target = met = None
        if self.min_ratio is not None:
            target, met = f"ratio >= {self.min_ratio:g}", ratio >= self.min_ratio
        elif self.at_most is not None:
            target, met = f"<= {self.at_most:g}", value <= self.at_most
        return {"figure": self.name, "value": value, "peers": peers, "ratio": ratio,
                "target": target, "met": met, "samples": self.samples}


def describe_machine():
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else os.uname().machine}, Linux {os.uname().release}"


def table_row(summary, peers):
    own = summary["samples"][TREELINE]
    return [summary["figure"], number(summary["value"]),
            f"{number(min(own))} to {number(max(own))}",
            *(number(summary["peers"][name]) if name in summary["peers"] else "" for name in peers),
            "" if summary["ratio"] is None else number(summary["ratio"]), summary["target"] or "",
            {True: "met", False: "MISSED", None: ""}[summary["met"]]]


def print_table(name, bench, figures):
    summaries = [figure.summary() for figure in figures]
    peers = list(dict.fromkeys(peer for summary in summaries for peer in summary["peers"]))
    rows = [["figure", TREELINE, "range", *peers, "ratio", "target", ""],
            *(table_row(summary, peers) for summary in summaries)]
    widths = [max(map(len, column)) for column in zip(*rows)]
    print(f"{name}: {bench.objects:,} objects, median of {bench.rounds}, {describe_machine()}")
    for first, *rest in rows:
        print("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip())
    print(flush=True)


def print_json(bench, results):
    print(json.dumps({
        "machine": describe_machine(), **dataclasses.asdict(bench),
        "benchmarks": {name: [figure.summary() for figure in figures]
                       for name, figures in results.items()}}))
