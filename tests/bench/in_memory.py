"""The datagram path on frames made in memory: table size, two cores, and rte_hash."""
import json

from harness.lab import Lab
from harness.process import run as run_program
from harness.programs import BUILD
from support.datagrams import site_text
from support.report import TREELINE, Figure


def run(bench):
    with Lab() as lab:
        site = lab.path("site.yaml")
        site.write_text(site_text(bench.objects))
        done = run_program(BUILD / "tests/bench/treeline-enginebench", site, bench.objects,
                           bench.rounds, 1000 * bench.seconds // 3, bench.server_cpu,
                           bench.client_cpu, timeout=None)
    rounds = [json.loads(line) for line in done.stdout.splitlines()]

    def versus(own, peer_name, peer):
        return {TREELINE: [row[own] for row in rounds], peer_name: [row[peer] for row in rounds]}

    return [Figure("datagrams a second", {TREELINE: [row["one"] for row in rounds]}),
            Figure("  TSC cycles each", {TREELINE: [row["hz"] / row["one"] for row in rounds]}),
            Figure("  with ten times the objects", versus("large", "base", "one"), min_ratio=0.75),
            Figure("  on two cores", versus("two", "base", "one"), min_ratio=1.8),
            Figure("look-ups a second", versus("table", "rte_hash", "rte_hash"), min_ratio=3),
            Figure("  with ten times the objects",
                   versus("large table", "rte_hash", "large rte_hash"), min_ratio=3)]
