"""treeline provision: its plans against CBC and the solved cases, its refusals, its reports."""
import json
import math
import os
import random
import re
import shlex
import signal
import subprocess
from pathlib import Path

import pytest
from harness.leases import PRICES, Lease, geant_lease, random_lease
from harness.programs import BUILD, DATA, ROOT, treeline, treeline_json

CASES = ROOT / "tests" / "cases" / "provisioning"
SOLVED = ["10x10x10-dear-open", "10x10x10-dear-storage", "10x11x12-dear-request"]

SITE = """\
origin: {url: "http://origin.test"}
nodes:
  - {name: near, url: "http://near.test", max_load: 6, price: {open: 10, storage: 1, request: 3}}
  - {name: far, url: "http://far.test", max_load: 20, price: {open: 20, storage: 2, request: 1}}
  - {name: town, parent: near}
  - {name: island}
links:
  - {from: near, to: far, distance: 2}
provision: {max_distance: 2}
"""
DEMAND = "leaf,object,rate,size\ntown,/a,10,4000000\n"
# The paper's method runs all of its rounds, however small the problem.
METHODS = {"auto": ["--algorithm", "auto"],
           "lagrangian": ["--algorithm", "lagrangian", "--effort", 0.02]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def provision(*args, site=SITE, demand=DEMAND, run=treeline_json, **options):
    Path("site.yaml").write_text(site)
    Path("demand.csv").write_text(demand)
    return run("provision", "--site", "site.yaml", "--demand", "demand.csv", "--out", "out.plan",
               *args, **options)


def refusal(*args, status=1, **inputs):
    done = provision(*args, run=treeline, status=status, **inputs)
    assert not done.stdout and not Path("out.plan").exists()
    return done.stderr


def audited(lease, folder, *args):
    """The report, once its bill has been worked out again from the plan alone."""
    report = lease.provision(folder, *args)
    check_report(lease, folder, report)
    return report


def check_report(lease, folder, report):
    bills = lease.audit(folder / "out.plan")
    assert {site["name"] for site in report["sites"]} == set(bills)
    for site in report["sites"]:
        assert (site["opening"], site["storage"], site["serving"]) == pytest.approx(
            bills[site["name"]])
    assert report["cost"] == pytest.approx(sum(map(sum, bills.values())))
    assert report["bound"] <= report["cost"]


def expected(case):
    return json.loads((CASES / case / "expected.json").read_text())


@pytest.mark.parametrize("case", SOLVED)
def test_solved_cases(case, folder):
    report, optimum = audited(Lease.read(CASES / case), folder), expected(case)["best_known"]
    assert report["bound"] <= optimum <= report["cost"] * (1 + 1e-7)
    assert report["gap"] == pytest.approx(report["cost"] / report["bound"] - 1)
    assert report["gap"] < 0.0011


def test_the_unsolved_case_beats_both_records(folder):
    case = "15x15x100-dear-storage"
    report = audited(Lease.read(CASES / case), folder)
    assert report["cost"] < expected(case)["best_known"]
    assert report["bound"] > expected(case)["lower_bound"]


def test_the_papers_method_brackets_the_optimum(folder):
    case = "10x11x12-dear-request"
    report = audited(Lease.read(CASES / case), folder, "--algorithm", "lagrangian",
                     "--effort", 0.25)
    optimum = expected(case)["best_known"]
    assert 0.9 * optimum < report["bound"] <= optimum <= report["cost"] < 1.1 * optimum


def odd_lease(seed):
    """Small, with some of: tight limits or none, things for free, gaps in demand, long links."""
    generator = random.Random(seed)
    lease = random_lease(seed, generator.randint(2, 6), generator.randint(2, 6),
                         generator.randint(1, 6), generator.choice(list(PRICES.values())),
                         room=generator.choice([1.3, 2, 4]))
    for node in lease.sites.values():
        if generator.random() < 0.15:
            del node["max_load"]
        if generator.random() < 0.25:
            node["price"][generator.choice(list(node["price"]))] = 0
        if seed % 4 == 0:
            node["capacity"] = generator.randint(1, 5)
    for link in lease.site["links"]:
        link["distance"] = generator.choice([0, 1, 1, 2.5, 7])
    lease = Lease(lease.site, lease.demand[:1] + [row for row in lease.demand[1:]
                                                  if generator.random() < 0.8])
    lease.site["provision"] = generator.choice(
        [{}, *({"max_distance": reach * lease.least_distance()} for reach in (1, 1.2, 1.5, 2))])
    return lease


@pytest.mark.parametrize("seed", range(24))
def test_random_problems_against_cbc(seed, folder):
    lease = odd_lease(seed)
    optimum = lease.optimum(folder)
    if math.isinf(optimum):
        message = lease.provision(folder, run=treeline, status=1).stderr
        assert re.search("could meet|missing|capacity", message)
        return
    report = audited(lease, folder)
    assert report["bound"] <= optimum + 1e-6
    assert report["cost"] == pytest.approx(optimum, rel=0.0011)
    if seed % 4:
        paper = audited(lease, folder, *METHODS["lagrangian"])
        assert paper["bound"] <= optimum + 1e-6


def test_a_remote_site_that_cannot_be_spared(folder):
    """Its opening dwarfs every other price, and the bound must still take it in."""
    lease = random_lease(5, 14, 10, 3, PRICES["storage"])
    lease.site["nodes"].append({"name": "remote", "url": "http://remote.test", "parent": "c0",
                                "distance": 400,
                                "price": {"open": 10**6, "storage": 1, "request": 1}})
    lease = Lease(lease.site, [*lease.demand, ("remote", "/o/2", 5, lease.sizes["/o/2"])])
    assert audited(lease, folder, "--effort", 0.05)["gap"] < 0.0011


def test_many_objects_share_rows_and_still_come_close(folder):
    report = audited(random_lease(3, 5, 4, 900, (4000, 0.05, 1)), folder, "--gap", "1%")
    assert report["gap"] < 0.0101


def test_geant(folder):
    path = DATA / "topologies" / "sndlib_geant.json"
    if not path.exists():
        pytest.skip(f"{path} is missing")
    assert audited(geant_lease(path, 400, objects=10), folder, "--gap", "5%")["gap"] < 0.0501


@pytest.mark.parametrize("algorithm", METHODS)
def test_a_split_worked_out_by_hand(algorithm):
    """far is cheaper but 3 away, so half must go to near, 1 away, for a mean of 2."""
    report = provision(*METHODS[algorithm])
    assert (report["opening"], report["storage"], report["serving"]) == pytest.approx((30, 12, 20))
    routes = treeline("show", "out.plan", "--routes").stdout
    assert "town,/a,near,0.5\ntown,/a,far,0.5\n" in routes
    assert treeline_json("show", "out.plan")["cost"] == pytest.approx(2)


@pytest.mark.parametrize("algorithm", METHODS)
@pytest.mark.parametrize("old, new, demand, message", [
    ("max_distance: 2", "max_distance: 0.5", DEMAND + "near,/b,1,1\n",
     '1 of 2 objects cannot meet 0.5; the farthest, "/a", could meet 1 with a copy at every site'),
    ("max_load: 20", "max_load: 1.5", DEMAND, "2.5 requests a second of max_load are missing"),
    ("", "", DEMAND + "island,/a,1,4000000\n",
     'site.yaml:6: no site can reach the leaf "island"'),
    ("{name: island}", "{name: island, url: 'http://i.test', max_load: 1, price: {}}",
     DEMAND + "island,/a,4,4000000\n", '3 requests a second of max_load are missing: "island"'),
    ("max_load: 6", "max_load: 2", DEMAND,
     '"/a" cannot meet 2, because the sites near its clients reach their max_load; '
     "every object could meet 2.60"),
    ("max_load:", "capacity: 1MB, max_load:", DEMAND, "2 MB short of one copy of each object"),
    ("max_load:", "capacity: 3MB, max_load:", DEMAND, '"/a" is larger than every site'),
    ("max_load: 6", "capacity: 3MB, max_load: 6", DEMAND, "fits each site's capacity"),
])
def test_an_impossible_request_says_why(algorithm, old, new, demand, message):
    assert message in refusal(*METHODS[algorithm], site=SITE.replace(old, new), demand=demand)


def test_the_distance_that_a_refusal_names_can_be_met():
    site = SITE.replace("max_load: 6", "max_load: 1.234")
    distance = refusal(site=site).split()[-1]
    report = provision(site=site.replace("max_distance: 2", f"max_distance: {distance}"))
    assert report["worst_distance"] == pytest.approx(3 - 2 * 0.1234, rel=1e-3)


@pytest.mark.parametrize("old, new, message", [
    ("open: 10", "open: -1", r"site.yaml:3: .*price.open"),
    ("open: 10", "open: ten", r"site.yaml:3: .*price.open"),
    ("storage: 1", "storgae: 1", r'site.yaml:3: .*did you mean "storage"'),
    ("{open: 10, storage: 1, request: 3}", "5", r"site.yaml:3: .*price"),
    ("open: 10", "open: 1e200", r"site.yaml.*(prices are too high|price.open)"),
    ("to: far", "to: fra", r'site.yaml:8: links\[0\].to: .*"fra"'),
    ("to: far", "to: near", r'site.yaml:8: links\[0\]: joins "near" to itself'),
    ("to: far", "to: origin", r"site.yaml:8: links\[0\].to: no path crosses the origin"),
    ("to: far, ", "", r"site.yaml:8: links\[0\].*to"),
    (" distance: 2", " distance: -2", r"site.yaml:8: links\[0\].distance"),
    ("max_distance: 2", "max_distance: near", r"site.yaml:9: provision.max_distance"),
    ("max_distance", "max_distanse", r'site.yaml:9: .*did you mean "max_distance"'),
    ('url: "http://far.test", ', "", r'site.yaml:4: "far" has a price, but no url or address'),
])
def test_a_mistake_in_the_site_file_is_placed(old, new, message):
    assert re.search(message, refusal(site=SITE.replace(old, new)))


def test_a_site_file_without_prices():
    assert "no node has a price" in refusal(site=re.sub(r", price: {.*?}", "", SITE))


@pytest.mark.parametrize("args", [
    ("--algorithm", "greedy"), ("--gap", "1"), ("--gap", "-1%"), ("--effort", "0"),
    ("--time-limit", "soon"), ("--html", "site.yaml"), ("--html", "out.plan")])
def test_wrong_usage(args):
    assert args[0] in refusal(*args, status=2)


def test_no_demand_rents_nothing():
    report = provision("--html", "bill.html", demand="leaf,object,rate\n")
    assert (report["cost"], report["gap"], report["sites"]) == (0, 0, [])


def test_an_unknown_size_is_billed_at_the_mean():
    done = provision("--json", demand=DEMAND + "town,/b,1,\n", run=treeline)
    assert "1 of 2 objects have no size" in done.stderr
    assert json.loads(done.stdout)["bytes"] == 4000000 * json.loads(done.stdout)["copies"]


def test_without_a_distance_the_cheapest_site_does_and_it_warns():
    done = provision("--json", site=SITE.replace("provision: {max_distance: 2}", ""), run=treeline)
    assert "no provision.max_distance" in done.stderr
    assert [site["name"] for site in json.loads(done.stdout)["sites"]] == ["far"]


def test_demand_from_a_log(folder):
    (folder / "site.yaml").write_text(SITE)
    (folder / "access.log").write_text("".join(
        f'198.19.0.1 - - [01/Jul/2024:00:00:{second:02} +0000] "GET /a HTTP/1.1" 200 4000000\n'
        for second in range(20)))
    report = treeline_json("provision", "--site", "site.yaml", "--log", "town=access.log",
                           "--out", "out.plan")
    assert [(site["name"], site["storage"]) for site in report["sites"]] == [("near", 4)]


def test_the_same_input_gives_the_same_plan(folder):
    lease = Lease.read(CASES / SOLVED[0])
    first = lease.provision(folder)
    random.Random(1).shuffle(lease.demand)
    assert lease.provision(folder) == first


@pytest.mark.parametrize("algorithm", ["auto", "lagrangian"])
def test_a_time_limit_still_gives_a_sound_plan(algorithm, folder):
    report = audited(Lease.read(CASES / "15x15x100-dear-storage"), folder, "--time-limit", "1ms",
                     "--algorithm", algorithm)
    assert report["stopped"] == "time limit"


def test_ctrl_c_keeps_the_best_plan_so_far(folder):
    lease = random_lease(1, 20, 30, 60, PRICES["request"])
    lease.write(folder)
    screen, terminal = os.openpty()
    with subprocess.Popen([BUILD / "treeline", "provision", "--site", "site.yaml", "--demand",
                           "demand.csv", "--out", "out.plan", "--json", "--gap", "0"],
                          stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"lower bound" not in shown:
            shown += os.read(screen, 1024)
        process.send_signal(signal.SIGINT)
        report = json.load(process.stdout)
    os.close(screen)
    assert (process.returncode, report["stopped"]) == (0, "interrupt")
    check_report(lease, folder, report)


def test_the_page_draws_each_sites_bill(folder):
    provision("--html", "bill.html")
    page = (folder / "bill.html").read_text()
    bars = re.findall(r'width="([\d.]+)" height="18"><title>(\w+) ([\d.]+)', page)
    assert [(kind, float(cost)) for _, kind, cost in bars] == [
        ("Opening", 20), ("Storage", 8), ("Serving", 5),
        ("Opening", 10), ("Storage", 4), ("Serving", 15)]
    for width, _, cost in bars:
        assert float(width) / float(cost) == pytest.approx(float(bars[0][0]) / 20, rel=0.01)


def test_the_manuals_example(folder):
    (folder / "config").symlink_to(ROOT / "config")
    manual = (ROOT / "docs" / "provisioning.md").read_text().replace("\\\n", "")
    examples = re.findall(r"^\$ treeline (.*)\n((?:(?![$`]).*\n)*)", manual, re.MULTILINE)
    assert examples
    for command, output in examples:
        command, _, wanted = command.partition(" | grep ")
        lines = treeline(*shlex.split(command)).stdout.splitlines(keepends=True)
        assert "".join(line for line in lines if wanted in line) == output
