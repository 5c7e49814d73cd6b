"""A site of 21 nodes, a plan for it, Zipf requests, and the right answer to each.

The answers follow from the plan's placements and the tree alone: they owe nothing to the code
that the router decides with.
"""
import array
import csv
import functools
import hashlib
import io
import ipaddress
import itertools
import json
import random
import shutil
from pathlib import Path

from harness.programs import BUILD, treeline

from .report import progress

SERVICE = "198.18.0.80"
HOST = "cdn.test"
CACHE_CONTROL = "private, max-age=0"
ZIPF_EXPONENT = 0.8
REQUESTS_AN_OBJECT = 8  # the length of the stream

REGIONS = [f"region{number}" for number in range(4)]
LEAVES = [f"edge{number:02}" for number in range(16)]
NODES = ["origin", "core", *REGIONS, *LEAVES]
PARENTS = {"core": "origin", **dict.fromkeys(REGIONS, "core"),
           **{leaf: REGIONS[number // 4] for number, leaf in enumerate(LEAVES)}}
CLIENTS = dict(zip(LEAVES, ipaddress.ip_network("198.19.0.0/16").subnets(4)))


def url_of(node):
    return f"http://{node}.{HOST}"


def target_of(rank):
    """Paths of 25 to 32 bytes, whose order says nothing of their popularity."""
    name = rank * 2654435761 % 2**32
    return f"/video/{name % 997}/{name:08x}/seg{rank % 300}.m4s"


@functools.cache
def nearest_letters(holders):
    """For each leaf, the first holder on its way up, as a letter: A is NODES[0]."""
    def nearest(node):
        return node if node in holders or node == "origin" else nearest(PARENTS[node])
    return "".join(chr(ord("A") + NODES.index(nearest(leaf))) for leaf in LEAVES)


class Workload:
    """Its files are made once for each size, and again whenever this module changes."""

    def __init__(self, objects, cache=BUILD / "bench-workloads"):
        version = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]
        self.objects = objects
        self.folder = cache / f"{objects}-{version}"
        self.site = self.folder / "site.yaml"
        self.plan = self.folder / "bench.plan"
        self.answers = self.folder / "answers.txt"  # as loadgen/workload.c reads them
        self.requests = self.folder / "requests.u32"  # the ranks of the objects asked for
        if not self._is_sound():
            for stale in cache.glob(f"{objects}-*"):
                shutil.rmtree(stale)
            self._generate()

    def _is_sound(self):
        if not (self.folder / "complete").exists():
            return False
        try:
            treeline("show", self.plan)
        except AssertionError:  # the plan's format has moved on
            return False
        return True

    def _generate(self):
        progress(f"making a workload of {self.objects:,} objects in {self.folder}")
        self.folder.mkdir(parents=True)
        chance = random.Random(1)
        weights = [(rank + 1) ** -ZIPF_EXPONENT for rank in range(self.objects)]
        demand = self.folder / "demand.csv"
        self._write_site()
        self._write_demand(demand, weights, chance)
        treeline("plan", "--site", self.site, "--demand", demand, "--algorithm", "igreedy",
                 "--out", self.plan, timeout=None)
        demand.unlink()
        self._write_answers()
        ranks = chance.choices(range(self.objects), weights, k=REQUESTS_AN_OBJECT * self.objects)
        self.requests.write_bytes(array.array("I", ranks).tobytes())
        (self.folder / "complete").touch()

    def _write_site(self):
        """The core and the budget have room for every object, so that the plan holds them all."""
        nodes = [{"name": "core", "url": url_of("core"), "distance": 4}]
        nodes += [{"name": name, "parent": "core", "url": url_of(name),
                   "capacity": self.objects // 20 + 1} for name in REGIONS]
        nodes += [{"name": name, "parent": PARENTS[name], "url": url_of(name),
                   "capacity": self.objects // 50 + 1, "clients": [str(CLIENTS[name])]}
                  for name in LEAVES]
        self.site.write_text(json.dumps({
            "origin": {"url": url_of("origin")}, "nodes": nodes,
            "plan": {"budget": 2 * self.objects + len(NODES)},
            "http": {"cache_control": CACHE_CONTROL},
            "listen": {"http": [f"{SERVICE}:80"]}}, indent=2))

    def _write_demand(self, path, weights, chance):
        """Twelve leaves want each of the hottest 2%, and two leaves each of the others."""
        with open(path, "w") as demand:
            demand.write("leaf,object,rate\n")
            for rank, weight in enumerate(weights):
                leaves = chance.sample(LEAVES, 12 if rank < self.objects // 50 else 2)
                rest = f",{target_of(rank)},{1000 * weight / len(leaves):.6g}\n"
                demand.writelines(leaf + rest for leaf in leaves)

    def _write_answers(self):
        rows = csv.reader(io.StringIO(treeline("show", self.plan, "--placements").stdout))
        holders = {}
        for node, target in itertools.islice(rows, 1, None):
            holders[target] = (*holders.get(target, ()), node)
        if len(holders) != self.objects:
            raise RuntimeError(f"the plan holds {len(holders)} of {self.objects} objects")
        with open(self.answers, "w") as answers:
            answers.writelines(f"node {url_of(node)}\n" for node in NODES)
            answers.writelines(f"leaf {prefix[0]} {prefix.num_addresses}\n"
                               for prefix in CLIENTS.values())
            answers.writelines(f"object {target} {nearest_letters(holders[target])}\n"
                               for target in map(target_of, range(self.objects)))

    @functools.cached_property
    def _letters(self):
        with open(self.answers) as answers:
            return dict(line.split()[1:] for line in answers if line.startswith("object "))

    def node_for(self, leaf, target):
        return NODES[ord(self._letters[target][LEAVES.index(leaf)]) - ord("A")]

    def routes(self, leaf):
        """(target, base URL) for every object."""
        return ((target, url_of(self.node_for(leaf, target))) for target in self._letters)

    def targets(self, count):
        """The start of the request stream."""
        with open(self.requests, "rb") as stream:
            ranks = array.array("I", stream.read(4 * count))
        return list(map(target_of, ranks))
