"""The planner on ten times the objects with sparse demand, and on many nodes."""
import tempfile

from support.planner import run_planner
from support.report import TREELINE, Figure
from support.trees import Problem


def run(bench):
    """One round whatever the settings."""
    many, few = bench.objects * 10, bench.objects // 10
    problems = {
        f"{many:,} objects": Problem(many, dense=many // 100, copies=0.5, balance=1.2),
        "1,000 nodes": Problem(few, fans=(27, 36), dense=100, copies=2, balance=1.5),
        "111 nodes with peers": Problem(few // 10, fans=(10, 10), balance=1.2, peer_distance=0.5),
    }
    figures = []
    for name, problem in problems.items():
        with tempfile.TemporaryDirectory() as folder:
            measured = run_planner(*problem.write(folder)).figures()
        figures += [Figure(f"{name}: {figure}", {TREELINE: [value]})
                    for figure, value in measured.items()]
    return figures
