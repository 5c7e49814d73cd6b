"""Real clients under a SYN flood at half the router's packet capacity, over memif."""
from harness.lab import Lab
from support.loadgen import Memif
from support.report import TREELINE, Figure

UNLIMITED = 10**9


def measure_flood_alone(bench, memif):
    """Counting demand takes memory too, and would hide what the flood takes."""
    router = memif.router("--plan", bench.workload.plan, "--no-sampling").start()
    memif.generate("--close", "--connections", 16)
    memory = router.process.resident_bytes
    capacity = memif.generate("--connections", 1, "--flood", UNLIMITED)["flood_per_second"]
    growth = router.process.resident_bytes - memory
    router.stop()
    return capacity, growth


def measure(bench, memif):
    capacity, growth = measure_flood_alone(bench, memif)
    router = memif.router("--plan", bench.workload.plan).start()
    report = memif.generate("--close", "--connections", 16, "--flood", int(capacity / 2),
                            check=False)
    router.stop()
    failed = report["lost"] + report["wrong"]
    return {"capacity": capacity, "flood": report["flood_per_second"],
            "real": report["requests_per_second"], "resent": report["resent"],
            "failed": 100 * failed / (report["answered"] + failed), "growth": growth / 1024}


def run(bench):
    with Lab() as lab:
        memif = Memif(bench, lab)
        samples = bench.interleave({TREELINE: lambda: measure(bench, memif)})
    return [Figure("SYNs a second, at capacity", samples["capacity"]),
            Figure("SYNs a second, beside real clients", samples["flood"]),
            Figure("real connections a second", samples["real"]),
            Figure("  not answered, %", samples["failed"], at_most=0.1),
            Figure("  segments resent", samples["resent"]),
            Figure("growth of memory, kB", samples["growth"])]
