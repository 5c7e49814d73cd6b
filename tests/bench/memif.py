"""Redirects a second with the router saturated over memif; the peers stay on veth."""
from harness.lab import Lab
from support.loadgen import Memif
from support.report import TREELINE, Figure
from support.wrk import Veth


def measure_router(bench, memif):
    router = memif.router("--plan", bench.workload.plan).start()
    kept, closed = memif.generate(), memif.generate("--close")
    redirected, answered = router.stats()["redirected"], kept["answered"] + closed["answered"]
    router.stop()
    if redirected != answered:
        raise RuntimeError(f"the router counts {redirected} redirects, its clients {answered}")
    return {"requests": kept["requests_per_second"],
            "connections": closed["connections_per_second"],
            "idle": 100 * kept["idle"], "idle closing": 100 * closed["idle"],
            "resent": kept["resent"] + closed["resent"]}


def run(bench):
    with Lab() as lab:
        memif = Memif(bench, lab)
        samples = bench.interleave({TREELINE: lambda: measure_router(bench, memif),
                                    **Veth(bench, lab).start_peers()})
    return [Figure("requests a second", samples["requests"], min_ratio=30),
            Figure("  generator idle, %", samples["idle"]),
            Figure("new connections a second", samples["connections"], min_ratio=50),
            Figure("  generator idle, %", samples["idle closing"]),
            Figure("segments resent", samples["resent"])]
