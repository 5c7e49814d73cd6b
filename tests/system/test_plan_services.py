"""Plans for sites whose caches do not all serve the protocols that the routers listen for."""
import pytest
from harness.programs import ROOT, treeline, treeline_json

SITE = """\
origin: {url: "http://origin.test", address: 198.18.9.1}
nodes:
  - name: core
    url: http://core.test
    address: 198.18.1.1
    price: {open: 9, storage: 1, request: 1}
  - {name: oslo, parent: core, address: 198.18.1.2, price: {open: 1, storage: 1, request: 1}}
plan: {budget: 1}
"""
HTTP, MEMCACHED = 'http: ["198.18.0.80:80"]', 'memcached: ["198.18.0.80:11211"]'
INPUTS = "--site", "site.yaml", "--demand", "demand.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demand.csv").write_text("leaf,object,rate,size\noslo,/a,8,100\n")
    return tmp_path


@pytest.mark.parametrize("listeners, holder, warning", [
    ([], "oslo", None), ([MEMCACHED], "oslo", None),
    ([HTTP], "core", "a plan gives it no copies"),
    ([HTTP, MEMCACHED], "oslo", "those requests pass it by")])
def test_copies_go_only_where_requests_can(folder, listeners, holder, warning):
    listen = f"listen: {{{', '.join(listeners)}}}\n" if listeners else ""
    (folder / "site.yaml").write_text(SITE + listen)
    warnings = treeline_json("check", "--site", "site.yaml").get("warnings", [])
    assert len(warnings) == bool(warning)
    for text in warnings:
        assert text.startswith('site.yaml:7: "oslo" has no url, which listen.http needs')
        assert warning in text
    for command in "plan", "provision":
        done = treeline(command, *INPUTS, "--out", "out.plan")
        assert [line for line in done.stderr.splitlines() if "oslo" in line] == [
            f"treeline: warning: {text}" for text in warnings]
        assert treeline("show", "out.plan", "--placements").stdout.split()[1:] == [f"{holder},/a"]
        assert treeline_json("show", "out.plan")["cost"] == (holder == "core")


def test_going_on_from_a_provisioned_plan():
    """Its routes follow links, which a placement does not know."""
    example = ROOT / "config/examples/provision"
    inputs = "--site", example / "site.yaml", "--demand", example / "demand.csv"
    rented = treeline_json("provision", *inputs, "--out", "rented.plan")
    plan = "plan", *inputs, "--budget", 6, "--out", "out.plan"
    fresh = treeline_json(*plan)
    free = treeline_json(*plan, "--from", "rented.plan", "--move-cost", 0)
    assert free["cost"] == pytest.approx(fresh["cost"], rel=1e-3)
    assert treeline_json(*plan, "--from", "rented.plan")["moves"]["added_copies"] > 0
    change = treeline_json("diff", "rented.plan", "out.plan")
    assert change["old_cost"] == pytest.approx(rented["mean_distance"])
