"""Redirects a second under wrk, on the same veth as nginx and HAProxy."""
from harness.lab import Lab
from harness.router import Router
from support.report import TREELINE, Figure
from support.wrk import Veth


def measure_router(bench, veth):
    router = Router(veth.server, bench.workload.site, "--interface", "eth0",
                    "--cores", bench.server_cpu, "--plan", bench.workload.plan).start()
    rates = veth.measure(80)
    router.stop()
    return rates


def run(bench):
    with Lab() as lab:
        veth = Veth(bench, lab)
        samples = bench.interleave({TREELINE: lambda: measure_router(bench, veth),
                                    **veth.start_peers()})
    return [Figure("requests a second", samples["requests"], min_ratio=1),
            Figure("new connections a second", samples["connections"], min_ratio=1.3)]
