"""Runs `treeline` and its peers on two CPUs, and measures the whole process."""
import concurrent.futures
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass

from harness.programs import BUILD

from .bench import pinned

# Read on import, before the benchmarks pin themselves to one.
CPUS = sorted(os.sched_getaffinity(0))[:2]


@dataclass
class Run:
    stdout: str
    seconds: float
    cpu_seconds: float
    megabytes: float

    @property
    def report(self):
        return json.loads(self.stdout)

    def figures(self):
        return {"seconds": self.seconds, "CPU seconds": self.cpu_seconds,
                "peak MB": self.megabytes, "gap, %": 100 * self.report["gap"]}


def on_both_cpus(*command):
    return list(map(str, pinned(",".join(map(str, CPUS)), *command)))


def timed(*command):
    """Through GNU time, since a child of Python would start with Python's peak memory."""
    began = time.monotonic()
    with tempfile.NamedTemporaryFile("r") as usage:
        done = subprocess.run(on_both_cpus("time", "-f", "%U %S %M", "-o", usage.name, *command),
                              capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{command[0]} failed: {done.stderr}")
        user, system, kibibytes = map(float, usage.read().split())
    return Run(done.stdout, time.monotonic() - began, user + system, kibibytes * 1024 / 1e6)


def run_treeline(*args):
    return timed(BUILD / "treeline", *args, "--json")


def run_planner(*args):
    return run_treeline("plan", *args, *([] if "--export" in args else ["--out", os.devnull]))


def two_at_a_time(function, items):
    """For jobs of one thread that are not timed, or are timed in CPU seconds."""
    with concurrent.futures.ThreadPoolExecutor(len(CPUS)) as pool:
        return list(pool.map(function, items))
