"""Swaps, drains and reloads under checked load, for 200 times --seconds: ten minutes."""
import itertools
import os
import random
import re
import statistics
import time
from pathlib import Path

from harness.http import request
from harness.lab import Lab
from harness.plans import Routes, random_demand, write_site
from harness.testbed import LEAVES, Testbed, standard_site
from support.report import TREELINE, Figure

OBJECTS = [f"/object/{number}" for number in range(2000)]
PIPELINED = 25
STEP_SECONDS = 0.05
DRAINED = "oslo"


class Soak:
    """Changes one thing at a time, and so knows the one right answer to each request."""

    def __init__(self, lab, cpu):
        self.bed = Testbed(lab, "interface")
        paths = [self.bed.plan(random_demand(seed, LEAVES, OBJECTS), 3000) for seed in (1, 2)]
        self.plans = itertools.cycle([(path.read_bytes(), Routes(path)) for path in paths])
        self.router = self.bed.router.start("--state", lab.path("state"), "--cores", cpu)
        self.control = lab.enter_context(self.router.control())
        self.chance = random.Random(1)
        self.routes, self.is_drained, self.domain = None, False, "test"
        self.asked = self.wrong = self.changes = 0
        self.swap()
        self.fill_demand()

    def fill_demand(self):
        """The sketch of demand takes pages for each new leaf and object, up to its fixed size."""
        for leaf, first in itertools.product(LEAVES, range(0, len(OBJECTS), PIPELINED)):
            with self.bed.connect(leaf) as connection:
                connection.send(b"".join(map(request, OBJECTS[first:first + PIPELINED])))
                for _ in range(PIPELINED):
                    connection.reply()

    def command(self, *arguments, **members):
        reply = self.control.ask(*arguments, **members)
        if not reply["ok"]:
            raise RuntimeError(f"the router refused {arguments[0]}: {reply['error']}")
        self.changes += 1

    def swap(self):
        plan, self.routes = next(self.plans)
        self.command("load", plan, bytes=len(plan))

    def drain(self):
        self.is_drained = not self.is_drained
        self.command("drain" if self.is_drained else "enable", node=DRAINED)

    def reload(self):
        """Every node gets a new URL, and every other time the nodes are listed backwards."""
        self.domain = f"v{self.changes}.test"
        site = standard_site()
        for node in site["origin"], *site["nodes"]:
            node["url"] = node["url"].replace(".test", f".{self.domain}")
        site["nodes"] = site["nodes"][::self.chance.choice([1, -1])]
        write_site(self.bed.site, site)
        self.command("reload")

    def right_nodes(self, leaf, name):
        """The plan's routes do not say who is next after a drained node: any other will do."""
        node = self.routes[leaf, name]
        if self.is_drained and node == DRAINED:
            return {"origin", "core", "norway", "sweden", *LEAVES} - {DRAINED}
        return {node}

    def step(self):
        """The change is made while one connection's requests are under way."""
        leaf, names = self.chance.choice(LEAVES), self.chance.sample(OBJECTS, PIPELINED)

        def right_locations():
            return [{f"http://{node}.{self.domain}{name}" for node in self.right_nodes(leaf, name)}
                    for name in names]

        with self.bed.connect(leaf, self.chance.choice([4, 6])) as connection:
            before = right_locations()
            connection.send(b"".join(map(request, names)))
            self.chance.choice([self.swap, self.drain, self.reload])()
            after = right_locations()
            connection.send(b"".join(map(request, names)))
            for right in [*map(set.union, before, after), *after]:
                self.asked += 1
                self.wrong += connection.reply().location not in right

    def usage(self):
        """Pages of code come and go with the page cache, so only the process's own count."""
        folder = Path(f"/proc/{self.router.process.pid}")
        own = int(re.search(r"RssAnon:\s*(\d+)", (folder / "status").read_text())[1])
        return own, len(os.listdir(folder / "fd"))


def run(bench):
    with Lab() as lab:
        soak, usage = Soak(lab, bench.server_cpu), []
        end = time.monotonic() + 200 * bench.seconds
        while time.monotonic() < end:
            soak.step()
            usage.append(soak.usage())
            time.sleep(STEP_SECONDS)
        soak.router.stop()
    # The heaps settle in the first quarter. The second is compared with the last.
    quarter = len(usage) // 4
    memory, descriptors = (
        statistics.median(values[-quarter:]) - statistics.median(values[quarter:2 * quarter])
        for values in zip(*usage))
    return [Figure("requests", {TREELINE: [soak.asked]}),
            Figure("swaps, drains and reloads", {TREELINE: [soak.changes]}),
            Figure("wrong answers", {TREELINE: [soak.wrong]}, at_most=0),
            Figure("own memory at the end, kB", {TREELINE: [usage[-1][0]]}),
            Figure("growth of memory, kB", {TREELINE: [memory]}, at_most=256),
            Figure("growth of descriptors", {TREELINE: [descriptors]}, at_most=0)]
