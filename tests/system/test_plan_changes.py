"""treeline plan --from, --sweep and --html, and treeline diff."""
import csv
import io
import random
import shutil

import pytest
import yaml
from harness.programs import ROOT, treeline, treeline_json

PLAN = "plan", "--site", "site.yaml", "--demand", "demand.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests/cases/placement/uneven-sizes", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def plan(out, *args):
    return treeline_json(*PLAN, "--out", out, *args)


def copies(path):
    return {(row["node"], row["object"]) for row in treeline_json("show", path, "--placements")}


def shake_demand(folder):
    rng = random.Random(1)
    header, *rows = csv.reader((folder / "demand.csv").read_text().splitlines())
    with (folder / "demand.csv").open("w") as out:
        csv.writer(out).writerows([header, *([leaf, key, float(rate) * rng.uniform(0.5, 1.5), size]
                                             for leaf, key, rate, size in rows)])


@pytest.mark.parametrize("algorithm", ["auto", "igreedy", "greedy"])
def test_nothing_moves_when_nothing_changed(folder, algorithm):
    old = plan("p", "--algorithm", algorithm)
    site = yaml.safe_load((folder / "site.yaml").read_text())
    site["nodes"].reverse()
    (folder / "site.yaml").write_text(yaml.safe_dump(site))
    new = plan("p", "--algorithm", algorithm, "--from", "p")
    assert new["moves"]["added_copies"] == 0
    assert new["cost"] == pytest.approx(old["cost"])


@pytest.mark.parametrize("algorithm", ["auto", "igreedy"])
@pytest.mark.parametrize("budget", ["20MB", "40MB"])
def test_a_new_budget_goes_on_from_the_old_plan(algorithm, budget):
    plan("old", "--algorithm", algorithm)
    fresh = plan("fresh", "--algorithm", algorithm, "--budget", budget)
    new = plan("new", "--algorithm", algorithm, "--budget", budget, "--from", "old")
    afresh = treeline_json("diff", "old", "fresh")["moves"]
    assert new["bytes"] <= new["budget"] and new["cost"] <= fresh["cost"] * 1.01
    assert new["moves"]["added_bytes"] <= afresh["added_bytes"]


def test_distance_is_traded_against_moves(folder):
    plan("old")
    shake_demand(folder)
    reports = [plan("new", "--from", "old", "--move-cost", cost) for cost in ("0", "2%", "0.3")]
    moved = [report["moves"]["added_bytes"] for report in reports]
    assert moved[0] > moved[1] > moved[2]
    assert reports[0]["cost"] < reports[1]["cost"] < reports[2]["cost"]
    assert reports[2]["bound"] <= reports[0]["cost"]

    capped = plan("new", "--from", "old", "--move-cost", 0, "--max-moved", f"{moved[2]}B")
    assert capped["moves"]["added_bytes"] <= moved[2]
    assert capped["cost"] <= reports[2]["cost"] * 1.001
    assert plan("new", "--from", "old", "--max-moved", 0)["moves"]["added_copies"] == 0


def test_diff_lists_what_moves(folder):
    plan("old")
    shake_demand(folder)
    site = folder / "site.yaml"
    for path in site, folder / "demand.csv":
        path.write_text(path.read_text().replace("n5", "renamed"))
    report = plan("new", "--from", "old")
    rows = list(csv.DictReader(io.StringIO(treeline("diff", "old", "new", "--placements").stdout)))
    assert {(row["change"], row["node"], row["object"]) for row in rows} == {
        *(("add", *copy) for copy in copies("new") - copies("old")),
        *(("remove", *copy) for copy in copies("old") - copies("new"))}

    summary = treeline_json("diff", "old", "new")
    nodes = {node["name"]: node for node in summary["nodes"]}
    assert summary["moves"] == report["moves"]
    assert report["moves"]["added_bytes"] == sum(int(row["size"]) for row in rows
                                                 if row["change"] == "add")
    assert nodes["n5"]["removed_copies"] > 0 == nodes["renamed"]["kept_copies"]
    assert "copies to fetch" in treeline("diff", "old", "new").stdout


def test_a_sweep_matches_single_plans():
    points = treeline_json(*PLAN, "--budgets", "20MB,0B,5MB, 5MB,1TB")["sweep"]
    single = plan("p", "--budget", "5MB")
    assert [point["budget"] for point in points] == [0, 5e6, 20e6, 1e12]
    assert (points[1]["cost"], points[1]["used"]) == (single["cost"], single["bytes"])
    assert sum(level["share"] for level in points[1]["levels"]) == pytest.approx(1)
    assert points[1]["levels"][0]["bytes"] == sum(node["bytes"] for node in single["nodes"]
                                                  if node["parent"] == "origin")
    assert (points[0]["origin_share"], points[3]["cost"]) == (pytest.approx(1), 0)


def test_the_default_sweep_and_the_page(folder):
    text = treeline(*PLAN, "--sweep", "--budget", "16MB", "--html", "plan.html").stdout
    rows = text[text.index("level 1"):].splitlines()[1:]
    assert [row.split()[0] for row in rows] == ["1", "2", "4", "8", "16", "32", "64"]
    assert "<svg" in (folder / "plan.html").read_text()


@pytest.mark.parametrize("words, status, cause", [
    ("", 2, "--out is required"),
    ("--out p --time-limit soon", 2, "not a time"),
    ("--out p --time-limit 0", 2, "above zero"),
    ("--out p --threads 0", 2, "--threads"),
    ("--out p --max-moved 5", 2, "need --from"),
    ("--out p --from q --move-cost -1", 2, "not a fraction"),
    ("--out p --from absent", 1, "absent"),
    ("--out p --from site.yaml", 1, "not a Treeline plan"),
    ("--budgets 1MB,5", 2, "all count bytes"),
    ("--budgets 1MB,,2MB", 2, "--budgets"),
    ("--budgets 5 --out p", 1, "must count bytes"),
    ("--export model.txt", 2, ".lp or .mps"),
    ("--out p --html p", 2, "the same file"),
    ("--html demand.csv", 2, "an input"),
])
def test_mistakes_on_the_command_line(words, status, cause):
    assert cause in treeline(*PLAN, *words.split(), status=status).stderr


def test_diff_needs_two_plans():
    plan("p")
    assert "two plan files" in treeline("diff", "p", status=2).stderr
    assert "site.yaml" in treeline("diff", "p", "site.yaml", status=1).stderr
