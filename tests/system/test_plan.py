"""treeline plan from a demand file, and treeline show."""
import csv
import io
import random

import pytest
from harness.programs import ROOT, treeline, treeline_json

SITE = """\
origin: {url: "http://origin.example.net"}
nodes:
  - {name: core, url: "http://core.example.net", distance: 4}
  - {name: oslo, parent: core, url: "http://oslo.example.net"}
  - {name: rome, parent: core, url: "http://rome.example.net"}
"""
HEADER = "leaf,object,rate,size\n"
DEMAND = HEADER + "oslo,/a,8,100\nrome,/a,6,100\noslo,/b,2,300\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "demand.csv").write_text(DEMAND)
    return tmp_path


def plan(*args, site="site.yaml", run=treeline_json, **options):
    return run("plan", "--site", site, "--demand", "demand.csv", "--out", "out.plan", *args,
               "--algorithm", "igreedy", **options)


def refusal(*args, status=1):
    done = plan(*args, run=treeline, status=status)
    assert not done.stdout
    return done.stderr


def listing(what):
    return list(csv.reader(io.StringIO(treeline("show", "out.plan", what).stdout)))


def test_plan_and_show_agree(folder):
    report = plan("--budget", 2)
    assert (report["cost"], report["bound"], report["gap"]) == (14 / 16, None, None)
    assert report["copies"] == 2
    assert [(node["name"], node["copies"], node["bytes"], node["load"])
            for node in report["nodes"]] == [("core", 1, 100, 14), ("oslo", 1, 300, 2),
                                             ("rome", 0, 0, 0)]
    assert treeline_json("show", "out.plan") == report
    assert listing("--placements") == [["node", "object"], ["core", "/a"], ["oslo", "/b"]]
    assert listing("--routes") == [
        ["leaf", "object", "node", "share"], ["oslo", "/a", "core", "1"],
        ["rome", "/a", "core", "1"], ["oslo", "/b", "oslo", "1"], ["rome", "/b", "origin", "1"]]
    assert treeline_json("show", "out.plan", "--routes")[3] == {
        "leaf": "rome", "object": "/b", "node": "origin", "share": 1}


def test_text_has_the_distance_and_each_node():
    text = plan("--budget", 2, run=treeline).stdout
    assert "mean distance 0.875" in " ".join(text.split())
    assert "oslo core 1 300 B 2 12.50%" in " ".join(text.split())
    assert treeline("show", "out.plan").stdout == text


def test_columns_align_under_any_letters(folder):
    for name in "site.yaml", "demand.csv":
        (folder / name).write_text((folder / name).read_text().replace("oslo,", "tromsø,"))
    table = plan("--budget", 2, run=treeline).stdout.split("\n\n")[-1]
    assert "tromsø" in table and len(set(map(len, table.splitlines()))) == 1


@pytest.mark.parametrize("budget, cost, copies", [
    ("0", 5, 0), ("0B", 5, 0), ("99B", 5, 0), ("200B", 1, 2), ("1000", 0, 3), ("8PB", 0, 3)])
def test_any_budget_has_an_answer(budget, cost, copies):
    report = plan("--budget", budget)
    assert (report["cost"], report["copies"]) == (cost, copies)
    assert len(treeline_json("show", "out.plan", "--placements")) == copies


def test_the_order_of_rows_does_not_change_the_bytes(folder):
    case = ROOT / "tests/cases/placement/everything"
    header, *rows = (case / "demand.csv").read_text().splitlines()
    rows += [f"n4,/again?{n},{0.1 * n},5" for n in range(50)]
    plans = set()
    for seed in range(3):
        random.Random(seed).shuffle(rows)
        (folder / "demand.csv").write_text("\n".join([header, *rows]))
        plan(site=case / "site.yaml")
        plans.add((folder / "out.plan").read_bytes())
    assert len(plans) == 1


@pytest.mark.parametrize("text", [
    "\ufeff" + DEMAND.replace("\n", "\r\n"),
    DEMAND.replace(",", " , ").replace("\n", "\n\n,,,\n"),
    'Size,note,"RATE",Object,Leaf\n100,"x,""\ny",8,/a,oslo\n1e2,,6.0,/%61,rome\n300,,2,/b,oslo',
    HEADER + "oslo,/a?x,5,100\noslo,http://h/a,3\nrome,/a,6,\noslo,/b,2,300\nrome,/b,0,300\n",
])
def test_other_spellings_give_the_same_plan(folder, text):
    clean = plan("--budget", "400B")
    (folder / "demand.csv").write_bytes(text.encode())
    assert plan("--budget", "400B") == clean


def test_awkward_keys_come_out_whole(folder):
    (folder / "demand.csv").write_bytes(b'leaf,object,rate\noslo,"/a,""b""",2\ncore,/\xe9,1\n')
    plan("--budget", 1)
    assert listing("--placements")[1] == ["oslo", '/a,"b"']
    assert ["core", '/a,"b"', "origin", "1"] in listing("--routes")
    plan("--budget", 2)
    assert treeline_json("show", "out.plan", "--placements")[1]["object"] == "/%E9"


def test_an_unknown_size_is_the_mean(folder):
    (folder / "demand.csv").write_text(DEMAND + "rome,/c,1\n")
    assert "1 of 3 objects" in plan("--budget", "1MB", run=treeline).stderr
    assert treeline_json("show", "out.plan")["nodes"][2]["bytes"] == 100 + 200
    (folder / "demand.csv").write_text("leaf,object,rate\noslo,/a,1\n")
    assert "no sizes" in refusal("--budget", "1MB")


def test_no_demand_is_an_empty_plan(folder):
    (folder / "demand.csv").write_text(HEADER)
    assert "no demand" in plan("--budget", 5, run=treeline).stderr
    assert treeline_json("show", "out.plan")["copies"] == 0


@pytest.mark.parametrize("row, cause", [
    ("oslo,/c,-1", 'rate "-1" is negative'),
    ("oslo,/c,nan", "not a finite number"),
    ("oslo,/c,inf", "not a finite number"),
    ("oslo,/c,1e999", "not a finite number"),
    ("oslo,/c,1e300", "above the limit"),
    ("oslo,/c", "the rate is missing"),
    ("oslo,,1", "the object is missing"),
    ("olso,/c,1", 'did you mean "oslo"'),
    ("origin,/c,1", "origin cannot be a leaf"),
    ("rome,/b,1,301", 'two sizes for "/b": 301 here, and 300 on line 4'),
    ("oslo,/c,1,-5", "whole number of bytes"),
    ("oslo,/c,1,1.5", "whole number of bytes"),
    ("oslo,/c,d,1,5", "5 fields under a header of 4"),
    ('oslo,"/c,1\noslo,/d,1', "quote is not closed"),
    ('oslo,"/c"d,1', "closing quote"),
    ("oslo,/c\0,1", "NUL"),
    pytest.param(f"oslo,/{'c' * 9000},1", "longer than a request", id="long key"),
    pytest.param("," * 70000, "longer than 64 KiB", id="long row"),
])
def test_a_bad_row_is_named_and_the_old_plan_stays(folder, row, cause):
    (folder / "out.plan").write_text("old")
    (folder / "demand.csv").write_text(DEMAND + row + "\n")
    message = refusal("--budget", 5)
    assert "demand.csv:5: " in message and cause in message
    assert (folder / "out.plan").read_text() == "old"


@pytest.mark.parametrize("contents, cause", [
    (b"", "empty"),
    (b"oslo,/a,1\n", 'demand.csv:1: the header has no column "leaf"'),
    (b"leaf,object,rate,rate\n", 'two columns "rate"'),
])
def test_a_bad_header_is_named(folder, contents, cause):
    (folder / "demand.csv").write_bytes(contents)
    assert cause in refusal("--budget", 5)


def test_the_budget_must_exist_and_match_the_capacities(folder):
    assert "site.yaml: no budget" in refusal()
    (folder / "site.yaml").write_text(SITE.replace("distance: 4", "capacity: 1GB"))
    assert "site.yaml:3" in refusal("--budget", 5)


@pytest.mark.parametrize("words, status, cause", [
    ("plan --site site.yaml --out p", 2, "--demand or --log"),
    ("plan --site site.yaml --out p --demand demand.csv --log x", 2, "not both"),
    ("plan --site site.yaml --out p --demand demand.csv --algorithm best", 2, "igreedy"),
    ("plan --site site.yaml --out p --demand demand.csv --budget 5XB", 2, "unknown unit"),
    ("plan --site site.yaml --out p --demand absent --budget 1", 1, "absent: cannot open"),
    ("plan --site site.yaml --out p --demand . --budget 1", 1, "cannot read"),
    ("plan --site site.yaml --out no/p --demand demand.csv --budget 1", 1, "no/p: cannot write"),
    ("plan --site site.yaml --out ./demand.csv --demand demand.csv --budget 1", 2, "an input"),
    ("plan --site site.yaml --out site.yaml --demand demand.csv --budget 1", 2, "an input"),
    ("plan --site site.yaml --out demand.csv --log oslo=demand.csv --budget 1", 2, "an input"),
    ("show", 2, "one plan file"),
    ("show p --routes --placements", 2, "not both"),
    ("show site.yaml", 1, "site.yaml"),
])
def test_mistakes_on_the_command_line(words, status, cause):
    assert cause in treeline(*words.split(), status=status).stderr
