"""treeline demand: demand files as people save them, and the estimate from logs."""
import csv
import gzip
import io
import statistics

import pytest
from harness.demand import (DAY, FAST_DRIFT, RAW, SLOW_DRIFT, START, Judge, rows, split_log,
                            write_days, write_site)
from harness.programs import DATA, treeline, treeline_json

DEMAND = ("demand", "--site", "tree.yaml")
CLEAN = "leaf,object,rate,size\ne1,/a,0.5,1500\ne2,/é,1234,20000000\n"
SEMICOLONS = "leaf;object;rate;size\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(tmp_path)
    return tmp_path


def read(folder, contents, **options):
    (folder / "d.csv").write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return treeline(*DEMAND, "--demand", "d.csv", **options)


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CR": CLEAN.replace("\n", "\r"),
    "Ctrl-Z": CLEAN + "\x1a",
    "title": 'Demand, "May\n\n;;;\nby leaf,,,\n' + CLEAN,
    "sep": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted commas": CLEAN.replace("0.5", '"0,5"'),
    "grouped by points": SEMICOLONS + "e2;/é;1.234;20.000.000\ne1;/a;0,5;1.500\n",
    "grouped by commas": 'leaf,object,rate,size\ne2,/é,"1,234",\ne1,/a,.5,"1,500"\ne2,/é,0,2e7\n',
    "grouped by spaces": SEMICOLONS + "e1;/a;0,500;1\u00a0500\ne2;/é;1 234;20 000 000,00\n",
    "case and order": "Size,RATE,Object,Leaf\n1500,0.5,/a,E1\n20000000,1234,/é,e2\n",
    "pasted blanks": CLEAN.replace(",", "\u00a0,\u200b"),
    "joined": CLEAN.replace("e2", "\ufeffleaf,object,rate,size\ne2"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_saved_file_reads_as_the_clean_one(folder, name):
    done = read(folder, SAVED[name])
    assert (done.stdout, done.stderr) == (CLEAN, "")


@pytest.mark.parametrize("contents, cause", [
    (SEMICOLONS + "e1;/a;7;\ne1;/b;1.234;\n", 'd.csv:3: rate "1.234" may mean 1.234 or 1234'),
    ('leaf,object,rate\ne1,/a,"1,234"\n', 'd.csv:2: rate "1,234" may mean'),
    (SEMICOLONS + "e1;/a;7;5.000\n", 'd.csv:2: size "5.000" may mean 5 or 5000'),
    ("leaf,object,rate\ne1,/a,0,5\n", "4 fields under a header of 3"),
    ("Title\nleaf;object;requests\n", 'd.csv:2: the header has no column "rate"'),
    (CLEAN.encode("utf-16")[:-1], "starts as UTF-16LE text but is not"),
    (b"PK\x03\x04", "save it as CSV"),
])
def test_an_ambiguous_file_names_its_cause(folder, contents, cause):
    assert cause in read(folder, contents, status=1).stderr


def test_a_code_page_is_pointed_out(folder):
    assert "d.csv:3: the object is not UTF-8" in read(folder, CLEAN.encode("cp1252"),
                                                      errors="replace").stderr


def test_keys_come_out_as_text_and_read_back_the_same(folder):
    keys = ["=1+1", "+a", "-a", "@a", " =a", "'=a", "''@a", "'a", 'a,"b"', "a;=b", "\u00a0a"]
    log = io.StringIO()
    csv.writer(log, quoting=csv.QUOTE_ALL).writerows(
        [("time", "leaf", "key"), *((START, "e1", key) for key in keys)])
    printed = treeline(*DEMAND, "--log", "-", input=log.getvalue()).stdout
    assert not any(row[1].lstrip()[0] in "=+-@" for row in csv.reader(io.StringIO(printed)))
    assert read(folder, printed).stdout == printed
    assert {row["object"] for row in treeline_json(*DEMAND, "--demand", "d.csv")} == set(keys)


def rates(log, *options):
    return {(leaf, key): float(rate)
            for leaf, key, rate, _ in rows(*DEMAND, "--log", "-", *options, input=log)}


def test_given_weights_decay_and_smooth():
    log = f"time,leaf,url,weight\n{START},e1,/old,300\n{START + 9},e2,/new,100\n"
    assert rates(log, *RAW) == {("e1", "/old"): 30, ("e2", "/new"): 10}
    assert rates(log, "--half-life=none", "--smoothing=0.5") == {
        ("e1", "/old"): 26.25, ("e1", "/new"): 3.75, ("e2", "/old"): 3.75, ("e2", "/new"): 6.25}
    log = "time,leaf,url\n" + "".join(f"{START + at},e1,/{at // DAY}\n"
                                      for at in range(0, 2 * DAY, 60))
    decayed = rates(log, "--half-life=1d", "--smoothing=0")
    assert decayed["e1", "/1"] == pytest.approx(2 * decayed["e1", "/0"], rel=0.03)
    assert sum(decayed.values()) == pytest.approx(1 / 60, rel=0.01)


@pytest.mark.parametrize("options", ["--log=x --half-life=soon", "--log=x --half-life=0",
                                     "--log=x --smoothing=2", "--demand=x --smoothing=0", ""])
def test_wrong_weights_are_usage_errors(options):
    treeline(*DEMAND, *options.split(), status=2)


def test_the_order_of_logs_does_not_change_the_estimate(folder):
    days = write_days(folder, 4, requests=10_000, objects=1000, **FAST_DRIFT)
    forward, backward = (treeline(*DEMAND, *(f"--log={log}" for log in logs))
                         for logs in (days, days[::-1]))
    assert "half-life none" not in forward.stderr and "smoothing 0\n" not in forward.stderr
    assert forward.stdout == backward.stdout


def test_the_estimate_beats_raw_counts_on_a_drifting_week(folder):
    *week, later = write_days(folder, 8, requests=127_000, objects=40_000, **SLOW_DRIFT)
    judge = Judge(folder, later)
    for budget in 4000, 12000:
        cost = judge.cost(week, budget)
        assert cost < 0.96 * judge.cost(week[-1:], budget, *RAW)
        assert cost < judge.cost(week, budget, *RAW)


@pytest.mark.parametrize("name", ["nasa-1995.common.log", "elastic-2015.combined.log"])
def test_the_estimate_does_as_well_as_raw_counts_on_public_logs(folder, name):
    path = DATA / "logs" / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    earlier, later = split_log(path, folder)
    judge = Judge(folder, later)
    ratios = [judge.cost([earlier], budget) / judge.cost([earlier], budget, *RAW)
              for budget in (100, 400, 1600)]
    assert statistics.mean(ratios) < 1 and max(ratios) < 1.01
