"""How good the default plans are, against solved cases and against CBC."""
import json
import os
import pty
import select
import signal
import subprocess

import pytest
from harness.placement import FEATURES, audit, solve, write_random_case
from harness.programs import BUILD, ROOT, treeline, treeline_json

CASES = sorted((ROOT / "tests/cases/placement").iterdir())


def inputs(folder):
    return "plan", "--site", folder / "site.yaml", "--demand", folder / "demand.csv"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_solved_cases(case, tmp_path):
    expected = json.loads((case / "expected.json").read_text())
    report = treeline_json(*inputs(case), "--out", tmp_path / "p")
    allowed = 1.005 if "max_load" in (case / "site.yaml").read_text() else 1.001
    assert audit(case, tmp_path / "p") == pytest.approx(report["cost"], rel=1e-8)
    assert report["cost"] <= min(expected["best_known"] * allowed, expected["igreedy"])
    assert expected["lp_bound"] * 0.9999 <= report["bound"] <= expected["best_known"] + 1e-7
    assert report["gap"] == pytest.approx(report["cost"] / report["bound"] - 1, abs=1e-12)


@pytest.mark.parametrize("seed, features", enumerate([
    (), ("peers",), ("sizes",), ("capacities",), ("loads",), ("peers", "sizes"),
    ("peers", "loads"), ("sizes", "capacities"), FEATURES]))
def test_cbc_agrees_on_random_cases(tmp_path, seed, features):
    write_random_case(tmp_path, seed, features, objects=8)
    model = tmp_path / ("model.lp", "model.mps")[seed % 2]
    report = treeline_json(*inputs(tmp_path), "--out", tmp_path / "p", "--export", model)
    optimum = solve(model, "solve")
    assert audit(tmp_path, tmp_path / "p") == pytest.approx(report["cost"], rel=1e-8)
    assert solve(model, "initialSolve") * 0.9999 <= report["bound"] <= optimum + 1e-7
    assert optimum - 1e-6 <= report["cost"] <= optimum * (1.005 if "loads" in features else 1.001)


def test_greedy_gets_a_bound_when_asked(tmp_path):
    case = ROOT / "tests/cases/placement/uneven"
    report = treeline_json(*inputs(case), "--out", tmp_path / "p", "--algorithm", "greedy",
                           "--bound")
    assert (report["cost"], report["bound"]) == pytest.approx((1.1164816, 1.0921879), rel=1e-4)


def test_prices_say_what_more_would_buy(tmp_path):
    (tmp_path / "demand.csv").write_text(
        "leaf,object,rate,size\na,/x,6,1000000000\na,/y,2,1000000000\nb,/z,12,1\n")
    (tmp_path / "site.yaml").write_text("""\
origin: {url: "http://o"}
nodes: [{name: a, url: "http://a", distance: 5}, {name: b, url: "http://b", max_load: 3}]
plan: {budget: 1.5GB}
""")
    report = treeline_json(*inputs(tmp_path), "--out", tmp_path / "p")
    assert report["budget_price"] == pytest.approx(2 * 5 / 20, rel=1e-3)
    assert [node["load_price"] for node in report["nodes"]] == [None, pytest.approx(1 / 20, 1e-3)]
    shares = {row["node"]: row["share"] for row in treeline_json("show", tmp_path / "p", "--routes")
              if (row["leaf"], row["object"]) == ("b", "/z")}
    assert shares == pytest.approx({"b": 0.25, "origin": 0.75})


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    folder = tmp_path_factory.mktemp("large")
    write_random_case(folder, 3, FEATURES, objects=8000)
    return folder


def test_threads_do_not_change_the_plan(large):
    reports = [treeline_json(*inputs(large), "--out", large / "p", "--threads", threads)
               for threads in (1, 2, 5)]
    assert reports[0] == reports[1] == reports[2]
    assert reports[0]["gap"] < 0.005
    assert audit(large, large / "p") == pytest.approx(reports[0]["cost"], rel=1e-8)


def test_a_time_limit_leaves_a_feasible_plan(large):
    done = treeline(*inputs(large), "--out", large / "p", "--time-limit", "1ms", "--json")
    report = json.loads(done.stdout)
    assert report["stopped"] == "time limit" and "best so far" in done.stderr
    assert report["copies"] > 0
    assert report["bound"] <= audit(large, large / "p") == pytest.approx(report["cost"], rel=1e-8)


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """More limits than the master takes, and peers that all objects would pick alike."""
    folder = tmp_path_factory.mktemp("crowded")
    write_random_case(folder, 1, ("peers", "loads"), objects=2000, node_counts=(160, 160))
    return folder


def test_many_load_limited_peers_get_a_narrow_gap_on_any_threads(crowded):
    reports = [treeline_json(*inputs(crowded), "--out", crowded / "p", "--threads", threads)
               for threads in (1, 3)]
    assert reports[0] == reports[1]
    assert 0 <= reports[0]["gap"] < 0.005
    assert audit(crowded, crowded / "p") == pytest.approx(reports[0]["cost"], rel=1e-8)


def test_many_load_limited_peers_keep_a_cap_on_moves(crowded):
    old = treeline_json(*inputs(crowded), "--out", crowded / "old", "--algorithm", "igreedy")
    new = treeline_json(*inputs(crowded), "--out", crowded / "new", "--algorithm", "priced",
                        "--from", crowded / "old", "--max-moved", 200)
    assert 0 < new["moves"]["added_copies"] <= 200
    assert new["bound"] <= audit(crowded, crowded / "new") < old["cost"]


def test_a_terminal_sees_progress_and_ctrl_c_keeps_the_work(large):
    budgets = ",".join(f"{megabytes}MB" for megabytes in range(100, 3000))
    screen, terminal = pty.openpty()
    with subprocess.Popen([BUILD / "treeline", *inputs(large), "--budgets", budgets, "--json"],
                          stdout=subprocess.PIPE, stderr=terminal) as process:
        try:
            assert select.select([screen], [], [], 60)[0]
            assert b" s: " in os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            report = json.loads(process.communicate(timeout=60)[0])
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert process.returncode == 0 and report["stopped"] == "interrupt" and report["sweep"]
