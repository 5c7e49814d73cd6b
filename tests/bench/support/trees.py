"""Synthetic placement problems: a regular tree, and Zipf demand with local tastes."""
import math
import random
from dataclasses import dataclass
from pathlib import Path

LEAF_RATE = 1000.0
TASTES = 1 << 16


@dataclass(frozen=True)
class Problem:
    objects: int
    fans: tuple = (4, 4)  # children of a node at each level, under one root
    distances: tuple = (4, 2, 1)  # of the links, from the top
    skew: float = 0.9
    taste: float = 1.0  # sigma of the log-normal factor on each leaf's rate for each object
    overlap: float = 1.0  # the part of a leaf's rate that goes to the objects which all share
    unevenness: float = 0.5  # sigma of the log-normal factor on each leaf's total rate
    dense: int | None = None  # the object at rank k has dense / k of the leaves, and at least one
    copies: float = 1.0  # the budget, for each object
    balance: float | None = None
    peer_distance: float | None = None

    def levels(self):
        """The nodes' names, by level."""
        levels = [["n"]]
        for fan in self.fans:
            levels.append([f"{parent}-{i}" for parent in levels[-1] for i in range(fan)])
        return levels

    def site_text(self):
        lines = ['origin: {url: "http://origin.example.net"}', "nodes:"]
        for names, distance in zip(self.levels(), self.distances):
            for name in names:
                parent = name.rpartition("-")[0]
                lines.append(f'  - {{name: {name}, url: "http://{name}.example.net", '
                             f'distance: {distance}{parent and ", parent: " + parent}}}')
        plan = {"budget": round(self.copies * self.objects), "balance": self.balance,
                "peer_distance": self.peer_distance}
        lines += ["plan:", *(f"  {key}: {value}" for key, value in plan.items()
                             if value is not None)]
        return "\n".join(lines) + "\n"

    def demand_rows(self):
        """Yields the CSV, an object at a time."""
        rng = random.Random(1)
        names = self.levels()[-1]
        total = math.fsum(rank ** -self.skew for rank in range(1, self.objects + 1))
        leaves = [(name, LEAF_RATE * rng.lognormvariate(0, self.unevenness) / total)
                  for name in names] * 2
        tastes = [rng.lognormvariate(-self.taste ** 2 / 2, self.taste)
                  for _ in range(TASTES + len(names))]
        yield "leaf,object,rate\n"
        for rank in range(1, self.objects + 1):
            count = len(names)
            if self.dense:
                count = min(count, max(1, count * self.dense // rank))
            scale = rank ** -self.skew * len(names) / count
            first, taste = rng.randrange(len(names)), rng.getrandbits(16)
            asked = list(zip(leaves[first:first + count], tastes[taste:taste + count]))
            if self.overlap > 0:
                shared = scale * self.overlap
                yield "".join([f"{name},/{rank},{shared * rate * factor:.5g}\n"
                               for (name, rate), factor in asked])
            if self.overlap < 1:
                own = scale * (1 - self.overlap)
                yield "".join([f"{name},/{name}/{rank},{own * rate * factor:.5g}\n"
                               for (name, rate), factor in asked])

    def write(self, folder):
        """Returns the options that name the files to `treeline plan`."""
        site, demand = Path(folder) / "site.yaml", Path(folder) / "demand.csv"
        site.parent.mkdir(parents=True, exist_ok=True)
        site.write_text(self.site_text())
        with demand.open("w") as out:
            out.writelines(self.demand_rows())
        return ["--site", site, "--demand", demand]
