"""Provisioning problems: random ones, an audit of a plan, and the integer programme for CBC.

Nothing here shares code with the product, so that each checks the other.
"""
import collections
import csv
import io
import itertools
import json
import math
import random
import re
import subprocess

import yaml

from .plans import write_site
from .programs import treeline, treeline_json

# Typical prices of opening, of a MB and of a request a second.
PRICES = {"open": (4000, 2.5, 1), "storage": (350, 20, 1), "request": (500, 4, 8)}
SLACK = 1e-6


class Lease:
    """`demand` is rows of (leaf, object, rate, size). A capacity is a number of copies."""

    def __init__(self, site, demand):
        self.site, self.demand = site, demand
        self.sites = {node["name"]: node for node in site["nodes"] if "price" in node}
        self.sizes = {name: size for _, name, _, size in demand}
        self.distances = shortest_paths(site)

    @classmethod
    def read(cls, folder):
        with open(folder / "demand.csv") as file:
            rows = [(row["leaf"], row["object"], float(row["rate"]), int(row["size"]))
                    for row in csv.DictReader(file)]
        return cls(yaml.safe_load((folder / "site.yaml").read_text()), rows)

    def write(self, folder):
        write_site(folder / "site.yaml", self.site)
        with open(folder / "demand.csv", "w", newline="") as file:
            csv.writer(file).writerows([("leaf", "object", "rate", "size"), *self.demand])

    def provision(self, folder, *args, run=treeline_json, **options):
        self.write(folder)
        return run("provision", "--site", folder / "site.yaml", "--demand", folder / "demand.csv",
                   "--out", folder / "out.plan", *args, **options)

    @property
    def max_distance(self):
        return self.site.get("provision", {}).get("max_distance", math.inf)

    def mean_distances(self, distance_of):
        """By object, where distance_of(leaf, object) says how far a request goes."""
        sums, rates = collections.Counter(), collections.Counter()
        for leaf, name, rate, _ in self.demand:
            sums[name] += rate * distance_of(leaf, name)
            rates[name] += rate
        return {name: sums[name] / rates[name] for name in rates}

    def least_distance(self):
        return max(self.mean_distances(
            lambda leaf, _: min(self.distances[site, leaf] for site in self.sites)).values())

    def audit(self, plan):
        """Asserts that the plan keeps every limit. Returns {site: (opening, storage, serving)}."""
        held, routes, loads = collections.defaultdict(set), read_routes(plan), collections.Counter()
        for row in listing(plan, "--placements"):
            held[row["node"]].add(row["object"])
        for leaf, name, rate, _ in self.demand:
            assert abs(sum(routes[leaf, name].values()) - 1) < SLACK
            for site, share in routes[leaf, name].items():
                assert name in held[site]
                loads[site] += rate * share
        means = self.mean_distances(lambda leaf, name: sum(
            share * self.distances[site, leaf] for site, share in routes[leaf, name].items()))
        assert max(means.values()) <= self.max_distance * (1 + SLACK)
        bills = {}
        for site, names in held.items():
            node = self.sites[site]
            assert loads[site] <= node.get("max_load", math.inf) * (1 + SLACK)
            assert len(names) <= node.get("capacity", math.inf)
            bills[site] = (node["price"]["open"], sum(self.fee(site, name) for name in names),
                           node["price"]["request"] * loads[site])
        return bills

    def fee(self, site, name):
        return self.sites[site]["price"]["storage"] * self.sizes[name] / 1e6

    def programme(self):
        """In LP format: y opens a site, x is a copy, r is a share of a leaf's requests."""
        objects = {name: k for k, name in enumerate(self.sizes)}
        rows, cost, whole = collections.defaultdict(list), [], []
        for i, (site, node) in enumerate(self.sites.items()):
            cost.append(f"+{node['price']['open']} y{i}")
            whole.append(f"y{i}")
            for limit in {"max_load", "capacity"} & set(node):
                rows[f"{limit}{i}", "<= 0"].append(f"-{node[limit]} y{i}")
            for name, k in objects.items():
                cost.append(f"+{self.fee(site, name)} x{i}_{k}")
                whole.append(f"x{i}_{k}")
                rows[f"open{i}_{k}", "<= 0"].append(f"x{i}_{k} - y{i}")
                if "capacity" in node:
                    rows[f"capacity{i}", "<= 0"].append(f"+ x{i}_{k}")
            for j, (leaf, name, rate, _) in enumerate(self.demand):
                if math.isinf(self.distances[site, leaf]):
                    continue
                share, k = f"r{i}_{j}", objects[name]
                cost.append(f"+{rate * node['price']['request']} {share}")
                rows[f"whole{j}", "= 1"].append(f"+ {share}")
                rows[f"held{i}_{j}", "<= 0"].append(f"{share} - x{i}_{k}")
                if "max_load" in node:
                    rows[f"max_load{i}", "<= 0"].append(f"+{rate} {share}")
                if math.isfinite(self.max_distance):
                    excess = rate * (self.distances[site, leaf] - self.max_distance)
                    rows[f"near{k}", "<= 0"].append(f"{excess:+} {share}")
        lines = ["Minimize", "bill:", *cost, "Subject To"]
        for (name, limit), terms in sorted(rows.items()):
            lines += [f"{name}:", *terms, limit]
        return "\n".join([*lines, "Binaries", *whole, "End", ""])

    def optimum(self, folder):
        """As CBC proves it. Infinite if there is no plan."""
        (folder / "lease.lp").write_text(self.programme())
        log = subprocess.run(["cbc", folder / "lease.lp", "solve"], capture_output=True, text=True,
                             check=True).stdout
        if "Optimal solution found" not in log:
            assert "infeasible" in log, log
            return math.inf
        return float(re.search(r"Objective value: +(\S+)", log)[1])


def listing(plan, what):
    return csv.DictReader(io.StringIO(treeline("show", plan, what).stdout))


def read_routes(plan):
    """{(leaf, object): {node: share}}"""
    routes = collections.defaultdict(dict)
    for row in listing(plan, "--routes"):
        routes[row["leaf"], row["object"]][row["node"]] = float(row["share"])
    return routes


def shortest_paths(site):
    """Floyd and Warshall's method."""
    names = [node["name"] for node in site["nodes"]]
    links = [(node["name"], node["parent"], node.get("distance", 1))
             for node in site["nodes"] if "parent" in node]
    links += [(link["from"], link["to"], link.get("distance", 1)) for link in site.get("links", [])]
    paths = {(a, b): 0 if a == b else math.inf for a in names for b in names}
    for a, b, length in links:
        paths[a, b] = paths[b, a] = min(paths[a, b], length)
    for via, a, b in itertools.product(names, repeat=3):
        paths[a, b] = min(paths[a, b], paths[a, via] + paths[via, b])
    return paths


def random_demand(generator, weights, objects):
    """Zipf rates, on which the leaves disagree. `weights` is by leaf."""
    sizes = [generator.randint(1, 50) * 10**6 for _ in range(objects)]
    return [(leaf, f"/o/{k}",
             round(weight * generator.uniform(0.3, 1.7) / (k + 1)**0.8 + 0.01, 2), size)
            for leaf, weight in weights.items() for k, size in enumerate(sizes)]


def random_sites(generator, names, max_load, prices):
    def around(value):
        return round(value * generator.uniform(0.5, 1.5), 4)

    return [{"name": name, "url": f"http://{name}.test", "max_load": around(max_load),
             "price": dict(zip(("open", "storage", "request"), map(around, prices)))}
            for name in names]


def random_lease(seed, sites, leaves, objects, prices, room=3, reach=1.5):
    """A random tree with a few more links, all one hop long.

    The sites can carry about `room` times the demand, and max_distance is `reach` times the least
    that every object could meet.
    """
    generator = random.Random(seed)
    demand = random_demand(generator, {f"c{j}": 60 for j in range(leaves)}, objects)
    nodes = random_sites(generator, [f"s{i}" for i in range(sites)],
                         room * sum(row[2] for row in demand) / sites, prices)
    nodes += [{"name": f"c{j}"} for j in range(leaves)]
    names = generator.sample([node["name"] for node in nodes], len(nodes))
    pairs = [(name, generator.choice(names[:at])) for at, name in enumerate(names) if at]
    pairs += [generator.sample(names, 2) for _ in range(len(names) // 3)]
    lease = Lease({"origin": {"url": "http://origin.test"}, "nodes": nodes,
                   "links": [{"from": a, "to": b} for a, b in pairs]}, demand)
    lease.site["provision"] = {"max_distance": round(reach * lease.least_distance(), 2)}
    return lease


def geant_lease(path, max_distance, objects=100):
    """The GEANT network in TopoHub's JSON, in km. Prices and objects are made up."""
    graph, generator = json.loads(path.read_text()), random.Random(1)
    names = {node["id"]: node["name"].replace(".", "-") for node in graph["nodes"]}
    received = collections.Counter()
    for row in graph["graph"]["demands"].values():
        received.update({names[int(target)]: traffic for target, traffic in row.items()})
    demand = random_demand(generator, {name: 1500 * traffic / received.total()
                                       for name, traffic in received.items()}, objects)
    links = [{"from": names[link["source"]], "to": names[link["target"]], "distance": link["dist"]}
             for link in graph.get("edges") or graph["links"]]
    nodes = random_sites(generator, names.values(), sum(row[2] for row in demand) / 4,
                         (3000, 2.5, 1))
    return Lease({"origin": {"url": "http://origin.test"}, "nodes": nodes, "links": links,
                  "provision": {"max_distance": max_distance}}, demand)
