"""Runs `treeline plan` on two CPUs, and measures the whole process."""
import json
import os
import subprocess
import time
from dataclasses import dataclass

from harness.programs import BUILD

# Read on import, before the benchmarks pin themselves to one.
CPUS = sorted(os.sched_getaffinity(0))[:2]


@dataclass
class Run:
    stdout: str
    seconds: float
    megabytes: float

    @property
    def report(self):
        return json.loads(self.stdout)

    def figures(self):
        return {"seconds": self.seconds, "MB": self.megabytes, "gap": 100 * self.report["gap"]}


def timed(command):
    began = time.monotonic()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True,
                          preexec_fn=lambda: os.sched_setaffinity(0, CPUS)) as process:
        stdout = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command[0]} failed")
    return Run(stdout, time.monotonic() - began, usage.ru_maxrss * 1024 / 1e6)


def run_planner(*args):
    out = [] if "--export" in args else ["--out", os.devnull]
    return timed([BUILD / "treeline", "plan", *args, *out, "--json"])
