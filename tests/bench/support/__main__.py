"""Finds the benchmarks and runs them. scripts/bench calls this, and holds the help."""
import argparse
import importlib
import os
import signal
import sys
from pathlib import Path

from . import report
from .bench import Bench

FULL = {"rounds": 5, "seconds": 3, "objects": 1_000_000}
QUICK = {"rounds": 1, "seconds": 1, "objects": 100_000}


def find_benchmarks():
    paths = sorted(Path(__file__).resolve().parents[1].glob("*.py"))
    return {path.stem: importlib.import_module(path.stem) for path in paths}


def count(text):
    if int(text) < 1:
        raise ValueError
    return int(text)


def cpu_pair(text):
    server, client = map(int, text.split(","))
    return server, client


def parse_options(benchmarks):
    allowed = sorted(os.sched_getaffinity(0))
    parser = argparse.ArgumentParser("bench", "sudo scripts/bench [NAME...] [OPTION...]",
                                     add_help=False)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--cpus", type=cpu_pair, default=(allowed[-1], allowed[0]))
    for name in FULL:
        parser.add_argument(f"--{name}", type=count)
    for name in "list", "quick", "json", "check-usage":
        parser.add_argument(f"--{name}", action="store_true")
    options = parser.parse_intermixed_args()
    for name, value in (QUICK if options.quick else FULL).items():
        setattr(options, name, getattr(options, name) or value)
    for name in options.names:
        if name not in benchmarks:
            parser.error(f'unknown benchmark "{name}"; there are: {", ".join(benchmarks)}')
    if not options.list and len(set(options.cpus) & set(allowed)) != 2:
        parser.error(f"server and client each need a CPU of their own, out of {allowed}")
    return options


def run_benchmarks(benchmarks, options):
    bench = Bench(options.rounds, options.seconds, options.objects, *options.cpus)
    # Whatever is not pinned elsewhere stays off the server's CPU.
    os.sched_setaffinity(0, {bench.client_cpu})
    results = {}
    for name in options.names or benchmarks:
        report.progress(f"benchmark {name}")
        results[name] = benchmarks[name].run(bench)
        if not options.json:
            report.print_table(name, bench, results[name])
    if options.json:
        report.print_json(bench, results)


def main():
    benchmarks = find_benchmarks()
    options = parse_options(benchmarks)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if options.list:
            for name, module in benchmarks.items():
                print(f"{name:12}{module.__doc__.splitlines()[0]}")
        elif not options.check_usage:
            run_benchmarks(benchmarks, options)
    except (RuntimeError, TimeoutError) as failure:
        sys.exit(f"bench: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)


main()
