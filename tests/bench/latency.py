"""Microseconds for a get to go through the router and back, over memif."""
import json

from harness.lab import Lab
from harness.programs import BUILD
from harness.router import Router
from support.datagrams import GATEWAY, Datagrams
from support.loadgen import Memif
from support.report import TREELINE, Figure


def measure(bench, memif, workload):
    router = Router(memif.namespace, workload.site, "--device", memif.device, "--busy-poll",
                    "--gateway", GATEWAY, "--cores", bench.server_cpu,
                    "--plan", workload.plans[0]).start()
    done = memif.namespace.run(BUILD / "tests/bench/treeline-latency", "--memif", memif.socket,
                               "--cpu", bench.client_cpu, timeout=120)
    router.stop()
    return {key: value for line in done.stdout.splitlines()
            for key, value in json.loads(line).items()}


def run(bench):
    workload = Datagrams(bench.objects)
    with Lab() as lab:
        memif = Memif(bench, lab)
        samples = bench.interleave({TREELINE: lambda: measure(bench, memif, workload)})
    return [Figure(f"{name}, microseconds", values) for name, values in samples.items()]
