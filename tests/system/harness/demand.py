"""Scoring plans on traffic that came after them, and a generated week to do it on."""
import collections
import csv
import datetime
import io
import itertools
import random
import re

from .programs import treeline

LEAVES = 16
DAY = 86400
START = 1_700_006_400  # a midnight
RAW = ("--half-life", "none", "--smoothing", 0)
# Set so that plans from one day's counts, and with hindsight, cost about what they did on a CDN.
SLOW_DRIFT = {"exponent": 1.25, "sigma": 0.1, "turnover": 0.003}
FAST_DRIFT = {"exponent": 1.0, "sigma": 0.25, "turnover": 0.03}


def write_site(folder):
    """A core 4 from the origin, four regions 2 below it, and four leaves 1 below each region."""
    nodes = ["{name: core, url: 'http://c', distance: 4}"]
    nodes += [f"{{name: r{n}, parent: core, url: 'http://r{n}', distance: 2}}" for n in range(4)]
    nodes += [f"{{name: e{n}, parent: r{n // 4}, url: 'http://e{n}', clients: [198.19.{n}.0/24]}}"
              for n in range(LEAVES)]
    path = folder / "tree.yaml"
    path.write_text(f"origin: {{url: 'http://o'}}\nnodes: [{', '.join(nodes)}]\n")
    return path


def rows(*arguments, **options):
    """What a command prints as CSV, without the header."""
    return list(csv.reader(io.StringIO(treeline(*arguments, **options).stdout)))[1:]


class Judge:
    """Gives the mean distance of the requests in `later` under plans that have not seen them."""

    def __init__(self, folder, later):
        self.site, self.plan = write_site(folder), folder / "judged.plan"
        self.requests = rows("demand", "--site", self.site, "--log", later, "--counts")

    def cost(self, logs, budget, *options):
        treeline("plan", "--site", self.site, "--algorithm", "igreedy", "--budget", budget,
                 "--out", self.plan, *options, *(f"--log={log}" for log in logs))
        held = set(map(tuple, rows("show", self.plan, "--placements")))
        distances = collections.Counter()
        for leaf, key, count, _ in self.requests:
            path = [(leaf, 0), (f"r{int(leaf[1:]) // 4}", 1), ("core", 3)]
            distances[next((far for node, far in path if (node, key) in held), 7)] += int(count)
        return sum(far * count for far, count in distances.items()) / distances.total()


def split_log(path, folder, share=0.7):
    """Sorts a common log by time, and returns the files of its earlier and its later part."""
    def time_of(line):
        return datetime.datetime.strptime(re.search(rb"\[(.*?)\]", line)[1].decode(),
                                          "%d/%b/%Y:%H:%M:%S %z")
    lines = sorted(path.read_bytes().splitlines(keepends=True), key=time_of)
    cut = int(share * len(lines))
    parts = folder / "earlier.log", folder / "later.log"
    parts[0].write_bytes(b"".join(lines[:cut]))
    parts[1].write_bytes(b"".join(lines[cut:]))
    return parts


def write_days(folder, days, requests, objects, exponent, sigma, turnover, seed=1):
    """Returns one log a day, each of `requests` lines.

    Popularity follows Zipf's law, times a lasting taste of each leaf for each object (log-normal,
    sigma 1), times a drift (log-normal steps of `sigma` a day, of which 90% lasts to the next).
    Each day `turnover` of the objects give way to new ones. Leaf n is as busy as 1 / (n + 2).
    """
    chance = random.Random(seed)
    tastes = [[chance.lognormvariate(0, 1) for _ in range(objects)] for _ in range(LEAVES)]
    shares = [1 / (leaf + 2) for leaf in range(LEAVES)]
    names, fresh = list(range(objects)), itertools.count(objects)
    drift = [chance.lognormvariate(0, sigma / (1 - 0.9 ** 2) ** 0.5) for _ in names]
    paths = [folder / f"day{day}.log" for day in range(days)]
    for day, path in enumerate(paths):
        names = [next(fresh) if chance.random() < turnover else name for name in names]
        drift = [old ** 0.9 * chance.lognormvariate(0, sigma) for old in drift]
        popularity = [factor / rank ** exponent for rank, factor in enumerate(drift, 1)]
        asked = [(START + DAY * (day + chance.random()), leaf, name)
                 for leaf, taste in enumerate(tastes)
                 for name in chance.choices(names, map(float.__mul__, popularity, taste),
                                            k=round(requests * shares[leaf] / sum(shares)))]
        path.write_text("time,leaf,url,status\n" + "".join(
            f"{int(time)},e{leaf},/{name},200\n" for time, leaf, name in sorted(asked)))
    return paths
