"""Site files and plans, made by the real planner."""
import csv
import io
import random

import yaml

from .programs import treeline


def write_site(path, site):
    path.write_text(yaml.safe_dump(site, sort_keys=False))
    return path


def make_plan(path, site_path, demand, budget):
    """Plans for `demand`, rows of (leaf, object, rate), with a budget in copies."""
    demand_path = path.with_suffix(".csv")
    with open(demand_path, "w", newline="") as file:
        csv.writer(file).writerows([("leaf", "object", "rate"), *demand])
    treeline("plan", "--site", site_path, "--demand", demand_path, "--budget", budget,
             "--algorithm", "igreedy", "--out", path)
    return path


def plan_id(plan_bytes):
    """A plan is known by the checksum at its end."""
    return plan_bytes[:-9:-1].hex()


def random_demand(seed, leaves, objects):
    """Zipf-like rates, on which the leaves disagree."""
    generator = random.Random(seed)
    ranked = generator.sample(objects, len(objects))
    return [(leaf, name, round(100 / rank * generator.lognormvariate(0, 1.5), 6) + 0.001)
            for rank, name in enumerate(ranked, 1) for leaf in leaves]


class Routes(dict):
    """`treeline show --routes` of a plan with no split route, as {(leaf, object): node}."""

    def __init__(self, plan_path):
        for row in csv.DictReader(io.StringIO(treeline("show", plan_path, "--routes").stdout)):
            assert float(row["share"]) == 1, row
            self[row["leaf"], row["object"]] = row["node"]

    def __missing__(self, pair):
        return "origin"
