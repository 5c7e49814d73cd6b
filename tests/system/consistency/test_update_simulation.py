"""`treeline simulate --updates`, against what can be worked out on paper."""
import pytest

from harness.programs import ROOT, treeline, treeline_json

TREE = ROOT / "tests/cases/simulate/tree.yaml"
PAPER = ["--site", TREE, "--synthetic", "--objects", 1000, "--requests", 200_000, "--size", "10kB",
         "--budget", 4000, "--algorithm", "igreedy"]


def simulate(*arguments):
    report = treeline_json("simulate", *arguments)
    return report, {row["policy"]: row for row in report["policies"]}


@pytest.fixture
def pair(tmp_path):
    """One object, on two leaves that are two hops from the origin and one from each other."""
    (tmp_path / "site.yaml").write_text(
        "origin: {url: 'http://o'}\nplan: {budget: 2, peer_distance: 1}\nnodes:\n- {name: hub}\n"
        "- {name: a, parent: hub, url: 'http://a'}\n- {name: b, parent: hub, url: 'http://b'}\n")
    (tmp_path / "demand.csv").write_text("leaf,object,rate,size\na,/x,1,1000\nb,/x,1,1000\n")
    return ["--site", tmp_path / "site.yaml", "--demand", tmp_path / "demand.csv", "--spread", 1,
            "--requests", 200_000, "--algorithm", "igreedy"]


@pytest.mark.parametrize("shape", [0.7, 1, 3])
def test_lifetimes_have_the_mean_that_is_asked_for(pair, shape):
    report, _ = simulate(*pair, "--updates", "5s", "--shape", shape)
    assert report["updates"] == pytest.approx(50_000 / 5, rel=0.05)


def test_traffic_is_bytes_times_hops(pair):
    report, rows = simulate(*pair, "--updates", "50s", "--shape", 100)
    updates, invalidation = report["updates"], rows["invalidation"]
    assert rows["propagation"]["byte_hops"] == updates * 1000 * (2 + 2)
    assert rows["priority"]["byte_hops"] == updates * 1000 * (2 + 1)
    assert rows["priority"]["origin_bytes"] == updates * 1000
    assert rows["priority"]["stale_hits"] == rows["propagation"]["stale_hits"] == 0
    assert invalidation["stale_hits"] == pytest.approx(2 * updates, abs=2)
    assert invalidation["byte_hops"] == updates * 100 * 4 + invalidation["stale_hits"] * 1000 * 2


def test_the_threshold_leads_from_propagation_to_invalidation():
    _, low = simulate(*PAPER, "--updates", "100s", "--threshold", 0)
    _, high = simulate(*PAPER, "--updates", "100s", "--threshold", 1e12)
    assert low["treeline"]["refreshes"] == low["propagation"]["refreshes"] > 0
    assert {**high["treeline"], "policy": "invalidation"} == high["invalidation"]


@pytest.mark.parametrize("arguments, status, message", [
    (["--shape", 1], 2, "--shape needs --updates"),
    (["--updates", "soon"], 2, "--updates"),
    (["--updates", "1s", "--sweep"], 2, "takes no"),
    (["--updates", "1ms"], 1, "give a longer lifetime"),
])
def test_mistakes_are_named(arguments, status, message):
    assert message in treeline("simulate", *PAPER, *arguments, status=status).stderr
