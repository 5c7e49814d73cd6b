"""Datagrams a second from a replayed capture, beside dpdk-testpmd, and what disturbs that."""
import itertools
import os
import re
import signal
import statistics
import time

from harness.lab import Lab
from harness.router import Router
from support.datagrams import FRAMES, GATEWAY, Datagrams
from support.report import TREELINE, Figure

MBUFS = FRAMES + 4095


def device(workload):
    return f"net_pcap0,rx_pcap={workload.capture},infinite_rx=1"


def wait_a_second(control):
    time.sleep(1)


def swapper(workload):
    plans = itertools.cycle([path.read_bytes() for path in reversed(workload.plans)])

    def swap_and_wait(control):
        began = time.monotonic()
        if not control.load(next(plans))["ok"]:
            raise RuntimeError("a plan was refused")
        time.sleep(max(0, began + 1 - time.monotonic()))
    return swap_and_wait


def measure_router(bench, namespace, workload, *arguments, each_second=wait_a_second):
    router = Router(namespace, workload.site, "--device", device(workload), "--mbufs", MBUFS,
                    "--gateway", GATEWAY, "--cores", bench.server_cpu,
                    "--plan", workload.plans[0], *arguments).start()
    with router.control() as control:
        time.sleep(0.2)
        before, began = control.ask("stats"), time.monotonic()
        for _ in range(bench.seconds):
            each_second(control)
        after, ended = control.ask("stats"), time.monotonic()
    router.stop()
    if any(after["dropped"].values()):
        raise RuntimeError(f"the router dropped frames: {after['dropped']}")
    return {"rate": (after["tx"] - before["tx"]) / (ended - began)}


def measure_testpmd(bench, namespace, workload):
    testpmd = namespace.start(
        "stdbuf", "-oL", "dpdk-testpmd", f"--lcores=0@{bench.client_cpu},1@{bench.server_cpu}",
        "--no-huge", "-m128", "--no-pci", "--no-shconf", "--no-telemetry",
        "--vdev", device(workload), "--", f"--total-num-mbufs={MBUFS}", "--no-mlockall",
        "--no-flush-rx", "--forward-mode=macswap", "--stats-period=1",
        env={**os.environ, "RUNTIME_DIRECTORY": str(namespace.lab.folder)})

    def rates():
        """The first report covers no time."""
        return [int(rate) for rate in re.findall(r"Tx-pps: *(\d+)", testpmd.log)[1:]]

    testpmd.wait_until(lambda: time.sleep(0.3) or len(rates()) >= bench.seconds, "it reports",
                       timeout=bench.seconds + 30)
    testpmd.stop(signal.SIGINT)
    return {"rate": statistics.mean(rates()[:bench.seconds])}


def run(bench):
    workload = Datagrams(bench.objects)
    with Lab() as lab:
        where = bench, lab.namespace("replay"), workload
        rates = bench.interleave({
            "plain": lambda: measure_router(*where),
            "testpmd": lambda: measure_testpmd(*where),
            "swapping": lambda: measure_router(*where, each_second=swapper(workload)),
            "not sampling": lambda: measure_router(*where, "--no-sampling"),
        })["rate"]

    def versus(own, peer_name, peer):
        return {TREELINE: rates[own], peer_name: rates[peer]}

    return [Figure("datagrams a second", versus("plain", "testpmd", "testpmd"), min_ratio=0.6),
            Figure("  against counting no demand", versus("plain", "base", "not sampling"),
                   min_ratio=0.95),
            Figure("  with a swap every second", versus("swapping", "base", "plain"),
                   min_ratio=0.95)]
