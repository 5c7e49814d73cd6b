"""The router's rate on a replayed capture, with and without 1,000 updates a second."""
import csv
import io
import itertools
import random
import time

from harness.lab import Lab
from harness.programs import treeline
from replay import measure_router
from support.datagrams import Datagrams
from support.report import TREELINE, Figure
from support.workload import NODES, PARENTS

UPDATES_A_SECOND = 1000
BATCH = 10
CACHES = [name for name in NODES if name in PARENTS]


def planned_keys(workload):
    listing = treeline("show", workload.plans[0], "--placements", timeout=None).stdout
    keys = sorted({row["object"] for row in csv.DictReader(io.StringIO(listing))})
    random.Random(1).shuffle(keys)
    return keys


def updater(keys):
    """Says to the router what `treeline update` does: each object is excluded on every node.

    A batch stays so until the next has come, so the workers always have exclusions to look at.
    """
    upcoming, standing = itertools.cycle(keys), []

    def tell(control, command, objects):
        if not control.ask(command, objects=objects)["ok"]:
            raise RuntimeError(f"{command} was refused")

    def update_for_a_second(control):
        began = time.monotonic()
        for done in range(BATCH, UPDATES_A_SECOND + 1, BATCH):
            batch = [{"key": key, "nodes": CACHES} for key in itertools.islice(upcoming, BATCH)]
            tell(control, "exclude", batch)
            tell(control, "admit", standing)
            standing[:] = batch
            time.sleep(max(0, began + done / UPDATES_A_SECOND - time.monotonic()))
    return update_for_a_second


def run(bench):
    workload = Datagrams(bench.objects)
    keys = planned_keys(workload)

    with Lab() as lab:
        where = bench, lab.namespace("updates"), workload

        def with_updates():
            each_second, seconds = updater(keys), []

            def timed(control):
                began = time.monotonic()
                each_second(control)
                seconds.append(time.monotonic() - began)

            figures = measure_router(*where, "--state", lab.path("state"), each_second=timed)
            return {**figures, "updates": UPDATES_A_SECOND * len(seconds) / sum(seconds)}

        samples = bench.interleave({
            "plain": lambda: measure_router(*where, "--state", lab.path("state")),
            "updating": with_updates,
        })
    rates, updates = samples["rate"], samples["updates"]["updating"]
    return [Figure("datagrams a second, under updates",
                   {TREELINE: rates["updating"], "base": rates["plain"]}, min_ratio=0.95),
            Figure("  updates a second", {TREELINE: updates,
                                          "asked": [UPDATES_A_SECOND] * len(updates)},
                   min_ratio=0.98)]
