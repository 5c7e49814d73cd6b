"""Random placement problems, an exact solver for them, and a check of a plan's own listings."""
import collections
import csv
import io
import math
import random
import re
import subprocess

import yaml

from .programs import treeline

FEATURES = ("peers", "sizes", "capacities", "loads")


def write_random_case(folder, seed, features, objects, node_counts=(4, 16)):
    """An uneven tree, with Zipf demand and local tastes."""
    rng = random.Random(f"{seed} {sorted(features)}")
    count = rng.randint(*node_counts)
    nodes = [{"name": f"n{i}", "url": f"http://n{i}", "distance": round(rng.uniform(0.5, 3), 2)}
             for i in range(count)]
    for i in range(1, count):
        nodes[i]["parent"] = f"n{rng.randrange((i + 1) // 2)}"
    parents = {node.get("parent") for node in nodes}
    leaves = [node["name"] for node in nodes if node["name"] not in parents or rng.random() < 0.1]
    sizes = [int(rng.lognormvariate(11, 1)) if "sizes" in features else 1 for _ in range(objects)]
    skew = rng.uniform(0.6, 1.1)
    rows = [(leaf, f"/{k}", round(scale * rng.lognormvariate(0, 1) / (k + 1) ** skew, 6), sizes[k])
            for leaf, scale in [(leaf, rng.uniform(30, 150)) for leaf in leaves]
            for k in range(objects) if rng.random() < 0.9]
    budget = int(sum(sizes) * rng.uniform(0.4, 2))
    unit = "B" if "sizes" in features else ""
    plan = {"budget": f"{budget}{unit}"}
    if "peers" in features:
        plan["peer_distance"] = round(rng.uniform(0.1, 1.5), 2)
    for node in nodes:
        if "capacities" in features and rng.random() < 0.7:
            node["capacity"] = f"{int(budget / count * rng.uniform(0.5, 2))}{unit}"
        if "loads" in features:
            node["max_load"] = round(sum(row[2] for row in rows) / count * rng.uniform(0.8, 1.6), 3)
    site = {"origin": {"url": "http://origin"}, "nodes": nodes, "plan": plan}
    (folder / "site.yaml").write_text(yaml.safe_dump(site))
    with (folder / "demand.csv").open("w") as out:
        csv.writer(out).writerows([("leaf", "object", "rate", "size"), *rows])


def solve(path, *commands):
    """The objective that CBC reaches with these commands."""
    text = subprocess.run(["cbc", path, *map(str, commands)], capture_output=True, text=True,
                          check=True, timeout=300).stdout
    found = re.search(r"^(?:Objective value:|Optimal objective)\s+(\S+)", text, re.M)
    assert found, text
    return float(found[1])


def amount(text):
    return int(str(text).rstrip("B"))


def distances_from(site, leaf):
    parents = {node["name"]: node.get("parent", "origin") for node in site["nodes"]}
    links = {node["name"]: node.get("distance", 1) for node in site["nodes"]}
    distances, up, so_far = {}, leaf, 0
    while up != "origin":
        for peer in (name for name in parents if parents[name] == parents[up]):
            distances[peer] = so_far + site["plan"].get("peer_distance", math.inf)
        distances[up] = so_far
        up, so_far = parents[up], so_far + links[up]
    return {**distances, "origin": so_far}


def audit(folder, plan):
    """Fails unless the listings of `treeline show` keep every limit. Returns their cost."""
    def listing(what):
        return list(csv.DictReader(io.StringIO(treeline("show", plan, what).stdout)))

    site = yaml.safe_load((folder / "site.yaml").read_text())
    demand = list(csv.DictReader((folder / "demand.csv").read_text().splitlines()))
    in_bytes = str(site["plan"]["budget"]).endswith("B")
    weights = {row["object"]: int(row["size"]) if in_bytes else 1 for row in demand}
    copies = {(row["node"], row["object"]) for row in listing("--placements")}
    routes = collections.defaultdict(dict)
    for row in listing("--routes"):
        assert row["node"] == "origin" or (row["node"], row["object"]) in copies
        routes[row["leaf"], row["object"]][row["node"]] = float(row["share"])

    distances = {node["name"]: distances_from(site, node["name"]) for node in site["nodes"]}
    loads, cost = collections.Counter(), 0
    for row in demand:
        for node, share in routes.get((row["leaf"], row["object"]), {"origin": 1}).items():
            loads[node] += share * float(row["rate"])
            cost += share * float(row["rate"]) * distances[row["leaf"]][node]
    assert sum(weights[key] for _, key in copies) <= amount(site["plan"]["budget"])
    for node in site["nodes"]:
        stored = sum(weights[key] for name, key in copies if name == node["name"])
        assert stored <= amount(node.get("capacity", stored))
        assert loads[node["name"]] <= node.get("max_load", math.inf)
    return cost / sum(float(row["rate"]) for row in demand)
