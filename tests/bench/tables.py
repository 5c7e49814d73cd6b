"""Memory for each object, and the time until a new plan is live."""
import functools
import tempfile
import time

from harness.lab import Lab
from harness.programs import BUILD
from harness.router import Router
from support.peers import PEERS
from support.report import TREELINE, Figure
from support.wrk import Veth


def measure_router(bench, veth):
    # In the build folder, because /tmp may be memory, where storing a plan costs nothing.
    with tempfile.TemporaryDirectory(dir=BUILD) as state:
        router = Router(veth.server, bench.workload.site, "--interface", "eth0",
                        "--cores", bench.server_cpu, "--state", state).start()
        empty = router.process.resident_bytes
        began = time.monotonic()
        plan = router.ctl("load", bench.workload.plan)["plan"]
        seconds = time.monotonic() - began
        veth.verify(80)
        grown = router.process.resident_bytes - empty
        router.stop()
    return {"table": plan["table_bytes"] / bench.objects, "resident": grown / bench.objects,
            "seconds": seconds}


def measure_peer(bench, veth, bare, full):
    bare.start()
    empty = bare.process.resident_bytes
    bare.process.stop()
    seconds = full.start()
    veth.verify(full.port)
    grown = full.process.resident_bytes - empty
    full.process.stop()
    return {"resident": grown / bench.objects, "seconds": seconds}


def run(bench):
    with Lab() as lab:
        veth = Veth(bench, lab)
        contenders = {TREELINE: functools.partial(measure_router, bench, veth)}
        for kind in PEERS:
            contenders[kind.name] = functools.partial(measure_peer, bench, veth,
                                                      veth.peer(kind, []), veth.peer(kind))
        samples = bench.interleave(contenders)
    return [Figure("table bytes an object", samples["table"], at_most=24),
            Figure("resident bytes an object", samples["resident"], lower_is_better=True,
                   at_most=24),
            Figure("seconds until live", samples["seconds"], lower_is_better=True, at_most=1)]
