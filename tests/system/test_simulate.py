"""treeline simulate, against twins written from the manual."""
import collections
import csv
import random
import re
import statistics

import pytest
from harness.programs import DATA, ROOT, treeline, treeline_json

TREE = ROOT / "tests/cases/simulate/tree.yaml"
ARRAY = ROOT / "tests/cases/simulate/array.yaml"
SITE = """\
origin: {url: "http://o"}
nodes:
  - {name: core, url: "http://n", distance: 4}
  - {name: mid, parent: core, url: "http://n", distance: 2}
  - {name: a, parent: mid, url: "http://n", clients: [198.19.0.0/24]}
  - {name: b, parent: mid, url: "http://n", clients: [198.19.1.0/24]}
  - {name: gate, parent: core, clients: [198.19.2.0/24]}
"""
LEAVES = ["a", "b", "gate"]
CACHES = ["core", "mid", "a", "b"]
PATHS = {"a": {"a": 0, "mid": 1, "core": 3, "origin": 7},
         "b": {"b": 0, "mid": 1, "core": 3, "origin": 7},
         "gate": {"core": 1, "origin": 5}}
Request = collections.namedtuple("Request", "second leaf key size")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path


def draw(count=3000):
    chance = random.Random(5)
    ranks = chance.choices(range(200), [1 / (rank + 1) for rank in range(200)], k=count)
    return [Request(second, chance.choice(LEAVES), f"/{rank}", 100 + rank * 7919 % 2000)
            for second, rank in enumerate(ranks)]


def write_log(path, requests):
    path.write_text("".join(
        f"198.19.{LEAVES.index(leaf)}.1 - - [01/Aug/2020:00:{second // 60:02}:{second % 60:02} "
        f'+0000] "GET {key} HTTP/1.1" 200 {size}\n' for second, leaf, key, size in requests))
    return path


def simulate(*options, site="site.yaml"):
    report = treeline_json("simulate", "--site", site, *options)
    return {row["policy"]: row for row in report["policies"]}


def by_node(row, field):
    return {node["name"]: node[field] for node in row["nodes"]}


def expect_scores(row, later, journeys):
    missed = [request for request, visits in zip(later, journeys) if visits[-1] == "origin"]
    loads = [sum(name in visits for visits in journeys) / len(later) for name in CACHES]
    expected = {
        "distance": statistics.mean(PATHS[request.leaf][visits[-1]]
                                    for request, visits in zip(later, journeys)),
        "hops": statistics.mean(map(len, journeys)),
        "hit_ratio": 1 - len(missed) / len(later),
        "byte_hit_ratio": 1 - sum(r.size for r in missed) / sum(r.size for r in later),
        "origin_requests": len(missed), "origin_bytes": sum(r.size for r in missed),
        "max_load": max(loads), "load_spread": statistics.pstdev(loads) / statistics.mean(loads)}
    assert {key: row[key] for key in expected} == pytest.approx(expected)


def naive_lru(requests, storage, in_bytes):
    held = {name: {} for name in CACHES}
    for _, leaf, key, size in requests:
        visits = []
        for name in filter(storage.get, PATHS[leaf]):
            visits.append(name)
            is_hit, weight = held[name].pop(key, None), size if in_bytes else 1
            if weight <= storage[name]:
                held[name][key] = weight
            while sum(held[name].values()) > storage[name]:
                del held[name][next(iter(held[name]))]
            if is_hit:
                break
        else:
            visits.append("origin")
        yield visits


@pytest.mark.parametrize("budget, total", [("56", 56), ("28kB", 28000), ("5600B", 5600)])
def test_lru_agrees_with_a_naive_twin(folder, budget, total):
    requests = draw()
    shuffled = random.Random(1).sample(requests, len(requests))
    rows = simulate("--log", write_log(folder / "a.log", shuffled[:999]), "--budget", budget,
                    "--log", write_log(folder / "b.log", shuffled[999:]))
    sizes = {name: [by_node(row, "storage")[cache] for cache in CACHES]
             for name, row in rows.items()}
    assert sizes["lru-equal"] == [total // 4] * 4
    assert sizes["lru-big-top"] == [total // 7 * level for level in (3, 2, 1, 1)]
    assert sizes["lru-plan"] == pytest.approx(
        [size * total / sum(sizes["auto"]) for size in sizes["auto"]], abs=1)
    for name, row in rows.items():
        assert row["storage"] <= total
        assert row["storage"] == total or not re.match("lru|group|carp|adc", name)
        if name.startswith("lru"):
            journeys = list(naive_lru(requests, by_node(row, "storage"), "B" in budget))
            expect_scores(row, requests[1500:], journeys[1500:])


def test_every_planner_scores_as_its_plan_from_the_earlier_requests(folder):
    requests = draw()
    rows = simulate("--log", write_log(folder / "all.log", requests), "--budget", 40,
                    "--split", "70%")
    refusal = treeline("plan", "--site", "site.yaml", "--log", "all.log", "--out", "p",
                       "--algorithm", "x", status=2).stderr
    algorithms = re.split(", | or ", re.search("; use (.*)", refusal)[1])
    assert len(algorithms) >= 3
    for algorithm in algorithms:
        treeline("plan", "--site", "site.yaml", "--budget", 40, "--algorithm", algorithm,
                 "--log", write_log(folder / "earlier.log", requests[:2100]), "--out", "p")
        routes = {(row["leaf"], row["object"]): row["node"] for row in
                  csv.DictReader(treeline("show", "p", "--routes").stdout.splitlines())}
        expect_scores(rows[algorithm], requests[2100:],
                      [[routes.get(request[1:3], "origin")] for request in requests[2100:]])


def test_a_plan_cannot_know_an_object_that_comes_later(folder):
    write_log(folder / "a.log", [Request(second, "a", "/old" if second < 50 else "/new", 9)
                                 for second in range(100)])
    rows = simulate("--log", "a.log", "--budget", 8)
    assert rows["auto"]["hit_ratio"] == 0
    assert rows["lru-equal"]["origin_requests"] == 1

    (folder / "site.yaml").write_text(SITE + "plan: {unplanned: {policy: carp, nodes: [mid]}}")
    row = simulate("--log", "a.log", "--budget", 8, "--reserve", 0.25)["auto"]
    assert (row["origin_requests"], row["storage"], by_node(row, "hits")["mid"]) == (1, 8, 49)
    assert row["distance"] == pytest.approx((7 + 49) / 50)


def test_hashing_keeps_one_copy_and_peers_serve_each_other(folder):
    """Leaf a asks for 100 objects, and then its sibling does."""
    write_log(folder / "a.log", [Request(at, "ab"[at // 100], f"/{at % 100}", 9)
                                 for at in range(200)])
    rows = simulate("--log", "a.log", "--budget", 400)
    grouped, carp = by_node(rows["group-hash"], "hits"), by_node(rows["carp"], "hits")
    assert grouped["a"] + grouped["b"] == 100 and 30 < grouped["a"] < 70
    assert rows["group-hash"]["distance"] == pytest.approx(2 * grouped["a"] / 100)
    assert sum(carp.values()) == 100 and all(carp[name] for name in CACHES)
    assert rows["carp"]["hops"] == pytest.approx(2 - carp["b"] / 100)
    assert rows["carp"]["distance"] == pytest.approx(
        (carp["mid"] + 2 * carp["a"] + 3 * carp["core"]) / 100)
    assert rows["lru-equal"]["distance"] == 1

    (folder / "site.yaml").write_text(SITE + "plan: {peer_distance: 0.25}")
    assert simulate("--log", "a.log", "--budget", 400)["lru-equal"]["distance"] == 0.25


def test_traffic_drawn_from_a_demand_costs_what_the_planner_says():
    case = ROOT / "tests/cases/placement/uneven-peers"
    inputs = "--site", case / "site.yaml", "--demand", case / "demand.csv"
    cost = treeline_json("plan", *inputs, "--algorithm", "igreedy", "--out", "p")["cost"]
    row, = treeline_json("simulate", *inputs, "--policy", "igreedy")["policies"]
    assert row["distance"] == pytest.approx(cost, rel=0.03)


def test_the_seed_decides_everything_and_a_sweep_repeats_the_runs():
    options = "simulate", "--site", ARRAY, "--synthetic", "--requests", 10000, "--objects", 500
    report = treeline_json(*options, "--budget", 80, "--sweep", "--baseline", "adc")
    assert report == treeline_json(*options, "--budget", 80, "--sweep", "--baseline", "adc")
    assert report["policies"] != treeline_json(*options, "--budget", 80, "--seed", 2,
                                               "--baseline", "adc")["policies"]
    assert sorted({point["budget"] for point in report["sweep"]}) == [10 << n for n in range(7)]
    swept = {point["policy"]: point["distance"] for point in report["sweep"]
             if point["budget"] == 20}
    alone = treeline_json(*options, "--budget", 20, "--policy", ",".join(swept))["policies"]
    assert swept == {row["policy"]: row["distance"] for row in alone} and "adc" in swept
    text = treeline(*options, "--budget", 20, "--sweep").stdout
    assert re.search(rf"^adc +{swept['adc']:.5g} ", text, re.M) and "by budget" in text


def test_a_flash_crowd_passes_a_fixed_plan_by():
    options = "--synthetic", "--requests", 30000, "--budget", 500, "--policy", "igreedy,adc"
    calm, crowded = simulate(*options, site=ARRAY), simulate(*options, "--flash", 0.9, site=ARRAY)
    assert crowded["igreedy"]["hit_ratio"] == pytest.approx(0.7 * calm["igreedy"]["hit_ratio"],
                                                            abs=0.02)
    assert crowded["adc"]["hit_ratio"] > calm["adc"]["hit_ratio"] + 0.1


@pytest.mark.parametrize("budget", ["100", "1600", "10MB", "200MB"])
@pytest.mark.parametrize("log", ["nasa-1995.common.log", "elastic-2015.combined.log"])
def test_the_plan_beats_equal_share_on_public_logs(log, budget):
    if not (DATA / "logs" / log).exists():
        pytest.skip(f"{log} is not in {DATA}")
    rows = simulate("--log", DATA / "logs" / log, "--budget", budget, "--policy", "auto",
                    "--baseline", "lru-equal", site=TREE)
    assert rows["auto"]["change"] < 0


@pytest.mark.parametrize("options, status, message", [
    ("", 2, "give one of --log, --demand and --synthetic"),
    ("--synthetic --log a.log", 2, "give one of"),
    ("--synthetic --policy lru-eqal", 2, 'did you mean "lru-equal"'),
    ("--synthetic --algorithm carp", 2, "--algorithm: unknown algorithm"),
    ("--synthetic --split 1", 2, '--split: "1" is not a number from 0.01 to 0.99'),
    ("--synthetic --objects 2.5", 2, "not a whole number"),
    ("--synthetic --size 500", 2, "--size: give bytes"),
    ("--synthetic --smoothing 2", 2, "--smoothing"),
    ("--log a.log --zipf 1", 2, "--zipf needs --synthetic"),
    ("--log a.log --flash 1", 2, "--flash needs --synthetic or --demand"),
    ("--log a.log --html ./a.log", 2, "is an input"),
    ("--synthetic", 1, "no budget"),
    ("--synthetic --budget 5 --requests 100", 1, "draw at least 10000"),
    ("--log a.log --budget 5", 1, "all requests fall in one second"),
    ("--log empty.log --budget 5", 1, "nothing to replay"),
    ("--log absent.log --budget 5", 1, "absent.log"),
    ("--demand a.csv --budget 5MB", 1, "no object has a size"),
])
def test_mistakes_are_named(folder, options, status, message):
    write_log(folder / "a.log", [Request(0, "a", "/a", 9)] * 2)
    (folder / "empty.log").touch()
    (folder / "a.csv").write_text("leaf,object,rate\na,/a,5\n")
    done = treeline("simulate", "--site", "site.yaml", *options.split(), status=status)
    assert message in done.stderr and not done.stdout


@pytest.mark.parametrize("budget, explained", [("1GB", True), ("20kB", False)])
def test_a_loss_to_lru_under_a_boundless_budget_is_explained(folder, budget, explained):
    late = [Request(3000 + second, "a", "/new", 100) for second in range(500)]
    done = treeline("simulate", "--site", "site.yaml", "--budget", budget, "--policy",
                    "auto,lru-equal", "--log", write_log(folder / "log", draw() + late))
    assert ("the budget holds every object" in done.stderr) == explained
