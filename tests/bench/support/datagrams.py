"""The site of 21 nodes as a memcached service, with two plans and a capture of gets for it."""
import json
import shutil

from harness.programs import BUILD, treeline

from .report import progress
from .workload import CLIENTS, LEAVES, NODES, PARENTS, SERVICE

GATEWAY = "02:00:00:00:00:01"
FRAMES = 8192  # the pcap driver replays them from packet buffers


def site_text(objects):
    nodes = [{"name": name, "parent": PARENTS[name], "address": f"198.18.1.{number}"}
             for number, name in enumerate(NODES) if name in PARENTS]
    for node in nodes:
        if node["name"] != "core":
            node["capacity"] = objects // 50 + 1
        if node["name"] in LEAVES:
            node["clients"] = [str(CLIENTS[node["name"]])]
    return json.dumps({"origin": {"address": "198.18.9.1"}, "nodes": nodes,
                       "limits": {"connections": 16, "buffers": "1MB"},
                       "listen": {"memcached": [f"{SERVICE}:11211"]}}, indent=2)


class Datagrams:
    """Its files are made once for each size."""

    def __init__(self, objects, cache=BUILD / "bench-workloads"):
        self.folder = cache / f"datagrams-{objects}"
        self.site = self.folder / "site.yaml"
        self.capture = self.folder / "gets.pcap"
        self.plans = [self.folder / "a.plan", self.folder / "b.plan"]
        if not self.plans[-1].exists() or self.site.read_text() != site_text(objects):
            self._generate(objects)

    def _generate(self, objects):
        progress(f"making a workload of {objects:,} objects in {self.folder}")
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        self.site.write_text(site_text(objects))
        demand = self.folder / "demand.csv"
        treeline("traffic", "--site", self.site, "--objects", objects, "--count", FRAMES,
                 "--out", self.capture, "--demand-out", demand, timeout=None)
        for plan, budget in zip(self.plans, [2 * objects, objects + objects // 4]):
            treeline("plan", "--site", self.site, "--demand", demand, "--algorithm", "igreedy",
                     "--budget", budget, "--out", plan, timeout=None)
        demand.unlink()
