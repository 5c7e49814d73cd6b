"""The controller with real caches, under demand that a stand-in router dictates."""
import signal
import threading
import time

import pytest

from harness.caches import HttpCache, Memcached, Origin
from harness.controller import Controller, MockRouter, placements
from harness.http import Connection
from harness.plans import make_plan, write_site
from harness.process import run
from harness.programs import BUILD, treeline

ORIGIN = "127.0.0.9"
ADDRESSES = {"oslo": "127.0.0.11", "bergen": "127.0.0.12"}


def rates(oslo, bergen=""):
    """Each letter is an object that the leaf asks for."""
    return {(leaf, f"/{letter}"): 400 - rank
            for leaf, letters in [("oslo", oslo), ("bergen", bergen)]
            for rank, letter in enumerate(letters)}


def held(oslo, bergen=""):
    return {node: {f"/{letter}" for letter in letters}
            for node, letters in [("oslo", oslo), ("bergen", bergen)] if letters}


class Pair:
    """Two nginx nodes under the origin. Every plan is checked against them as it goes live."""

    def __init__(self, lab, demand, budget=4, routers=1, node=None, **flags):
        self.lab, self.host = lab, lab.namespace("host")
        self.origin = Origin(self.host, ORIGIN)
        self.description = {
            "origin": {"url": f"http://{ORIGIN}"}, "plan": {"budget": budget, "peer_distance": 1},
            "nodes": [{"name": name, "url": f"http://{address}", "distance": 4, **(node or {})}
                      for name, address in ADDRESSES.items()]}
        self.site = write_site(lab.path("site.yaml"), self.description)
        self.caches = {name: HttpCache(self.host, self.site, name, "nginx", address)
                       for name, address in ADDRESSES.items()}
        self.routers = [MockRouter(lab, demand) for _ in range(routers)]
        self.router = self.routers[0]
        self.cold_swaps = []
        self.router.on_load = self._check_warm
        self.controller = Controller(self.host, self.site, [r.socket for r in self.routers],
                                     **{"half_life": "200ms", "smoothing": 0, **flags})
        for cache in self.caches.values():
            cache.wait()

    def _check_warm(self, plan):
        stored = self.stored
        if any(not objects <= stored.get(node, set()) for node, objects in plan.items()):
            self.cold_swaps.append((plan, stored))

    @property
    def stored(self):
        return {name: stored for name, cache in self.caches.items() if (stored := cache.stored)}

    def ask_for(self, demand):
        for router in self.routers:
            router.rates = demand

    def reaches(self, plan, stored=None):
        self.controller.wait_until(
            lambda: self.router.held == plan and self.stored == (stored or plan), f"plan {plan}")
        assert not self.cold_swaps


def test_new_copies_are_warmed_before_the_swap_and_old_ones_purged_after(lab):
    pair = Pair(lab, rates("ab", "cd"), grace="1h")
    controller = pair.controller.start()
    pair.reaches(held("ab", "cd"))
    pair.ask_for(rates("ae", "cf"))
    pair.reaches(held("ae", "cf"), stored=held("abe", "cdf"))

    controller.wait_for_rounds(1)
    assert controller.metric("copies_to_purge") == 2
    assert controller.metric("warmed_bytes_total") == 6000
    run("promtool", "check", "metrics", input=controller.metrics_text())
    assert [pair.origin.fetches(f"/{letter}") for letter in "abcdef"] == [1] * 6

    # The pending purges and the history outlive a SIGKILL.
    controller.process.kill()
    pair.ask_for({})
    controller.start(grace="200ms", min_gain="100%")
    pair.reaches(held("ae", "cf"))
    assert controller.wait_for("decision")["requests"] > 5 * 4 * 390
    controller.wait_for("settled")
    controller.stop()
    controller.check_state()
    assert placements(controller.state / "copies.plan") == held("ae", "cf")


def test_a_kill_in_the_middle_of_warming_is_resumed_at_the_limited_rate(lab):
    pair = Pair(lab, rates("abcdef"), budget=6, warm_rate="100kB", replan="1h")
    pair.origin.size = 100_000
    began = time.monotonic()
    controller = pair.controller.start()
    controller.wait_until(lambda: len(pair.stored.get("oslo", "")) >= 2, "two copies")
    assert time.monotonic() - began > 0.9
    controller.process.kill()
    assert pair.router.plan is None

    pair.ask_for({})
    controller.start(warm_rate="1GB")
    pair.reaches(held("abcdef"))


def test_a_failed_warm_up_is_reported_and_retried_and_blocks_nothing(lab):
    pair = Pair(lab, rates("ab", "c"), budget=3, timeout="1s")
    controller = pair.controller.start()
    pair.reaches(held("ab", "c"))

    gate = threading.Event()
    lab.callback(gate.set)
    pair.origin.rules["/d"] = {"gate": gate}
    pair.origin.rules["/a"] = {"status": 503}
    pair.ask_for(rates("de", "a"))
    pair.reaches(held("ae"))  # /a stays where it was, for as long as it cannot move
    controller.wait_for_log("bergen: cannot warm /a: HTTP status 503; will try again")
    controller.wait_for_log("oslo: cannot warm /d: no answer in time")
    controller.wait_until(lambda: controller.metric("node_up") == 2, "both nodes count as up")

    gate.set()
    del pair.origin.rules["/a"]
    pair.reaches(held("de", "a"))


def test_sizes_come_from_the_origin_and_what_it_refuses_is_not_placed(lab):
    demand = {**rates("abcde"), ("oslo", "/x/../a"): 900, ("oslo", "/a b"): 900,
              ("nowhere", "/a"): 900, ("oslo", "@127.0.0.77/a"): 900}
    pair = Pair(lab, demand, budget="2500B")
    pair.origin.rules.update({"/a": {"status": 404}, "/b": {"size": 5000},
                              "/c": {"headers": {"Cache-Control": "no-store"}},
                              "/d": {"chunked": True, "size": 1200}})
    controller = pair.controller.start()
    pair.reaches(held("de"))
    assert controller.wait_for("decision", change=True)["added_bytes"] == 2200
    assert {asked.target for asked in pair.origin.requests} == {f"/{n}" for n in "abcde"}


def test_a_plan_is_pushed_only_if_the_gain_is_worth_the_moves(lab):
    pair = Pair(lab, {("oslo", "/a"): 1000, ("oslo", "/b"): 500}, budget=1, move_cost="20%")
    controller = pair.controller.start()
    pair.reaches(held("a"))
    pair.ask_for({("oslo", "/a"): 1000, ("oslo", "/b"): 1100})
    controller.wait_for("decision", reason="restated")
    controller.wait_until(
        lambda: controller.metric("plan_distance") == pytest.approx(4 * 1100 / 2100, rel=0.04),
        "the plan states its true cost")
    controller.wait_for("decision", reason="small_gain",
                        after=len(controller.events("decision", reason="small_gain")))
    assert controller.metric("warmed_bytes_total") == 1000 and pair.router.held == held("a")
    pair.ask_for({("oslo", "/a"): 1000, ("oslo", "/b"): 3000})
    pair.reaches(held("b"))


def test_a_shift_brings_the_round_forward(lab):
    pair = Pair(lab, rates("ab", "cd"), replan="10s")
    controller = pair.controller.start()
    pair.reaches(held("ab", "cd"))
    pair.ask_for(rates("ef", "gh"))
    controller.wait_for("decision", trigger="shift", reason="gain")


def test_a_full_node_never_holds_more_than_its_capacity(lab):
    pair = Pair(lab, rates("ab"), budget=2, node={"capacity": 2})
    controller = pair.controller.start()
    pair.reaches(held("ab"))
    pair.ask_for(rates("cd"))

    def moved():
        stored = pair.caches["oslo"].stored
        assert len(stored & pair.caches["oslo"].stored) <= 2  # one listing may span a change
        return pair.router.held == pair.stored == held("cd")
    controller.wait_until(moved, "the new copies")
    assert not pair.cold_swaps


def test_purges_wait_for_every_router(lab):
    pair = Pair(lab, rates("a"), budget=1, routers=2, patience="1h")
    controller, laggard = pair.controller.start(), pair.routers[1]
    controller.wait_for("settled")

    laggard.refusal = "no room for it"
    pair.ask_for(rates("b"))
    controller.wait_until(lambda: pair.router.held == held("b"), "the other router has the plan")
    controller.wait_for_log("no room for it")
    controller.wait_for_rounds(1)
    laggard.is_away = True
    controller.wait_for_rounds(2)
    assert (pair.router.held, pair.stored) == (held("b"), held("ab"))
    # A round may restate the plan, and no router is current until that has loaded.
    controller.wait_until(
        lambda: controller.metric("router_up") == controller.metric("router_current") == 1,
        "one router is up and current")

    laggard.is_away, laggard.refusal = False, None
    pair.reaches(held("b"))
    assert laggard.held == held("b")


def test_a_drained_node_is_planned_around_and_cleaned_when_it_is_back(lab):
    pair = Pair(lab, rates("a", "b"), budget=2, patience="200ms")
    controller = pair.controller.start()
    pair.reaches(held("a", "b"))
    pair.router.states = {"oslo": "drained"}
    pair.reaches(held("", "ab"), stored=held("a", "ab"))
    assert controller.events("decision", unavailable=["oslo"], change=True)
    pair.ask_for(rates("c", "b"))
    pair.router.states = {}
    pair.reaches(held("c", "b"))


def test_a_routers_plan_is_taken_over_and_a_dry_run_changes_nothing(lab):
    pair = Pair(lab, rates("ab"), budget=2)
    plan = make_plan(lab.path("old.plan"), pair.site, [("oslo", "/a", 1), ("bergen", "/z", 1)], 2)
    for node, target in [("oslo", "/a"), ("bergen", "/z")]:
        with Connection(pair.host, ADDRESSES[node]) as connection:
            connection.get(target)
    pair.router.load(plan.read_bytes())

    controller = pair.controller.start(dry_run=True, once=True)
    assert controller.process.wait() == 0
    [decision] = controller.events("decision")
    assert (decision["change"], decision["added_copies"], decision["removed_copies"]) == (1, 1, 1)
    assert decision["rate"] == pytest.approx(799, rel=0.02)
    assert not controller.state.exists() and pair.router.resets == 0
    assert pair.router.held == pair.stored == held("a", "z")

    controller.start()
    pair.reaches(held("ab"))


@pytest.mark.parametrize("rival_interval", [1, 0.02])
def test_a_dry_run_decides_though_another_controller_resets_the_counts(lab, rival_interval):
    pair = Pair(lab, rates("ab"), budget=2)
    pair.router.rival_interval = rival_interval
    controller = pair.controller.start(dry_run=True, once=True, interval="2s")
    assert controller.process.wait() == 0
    assert len(controller.events("decision")) == 1
    assert pair.router.looks < 15


def test_damaged_state_is_set_aside_and_a_changed_site_is_read_on_sighup(lab):
    pair = Pair(lab, {**rates("abc"), ("oslo", "/a"): 800}, budget=3)
    controller = pair.controller.start()
    controller.wait_for("settled")
    second = pair.host.run(BUILD / "treeline", *controller.arguments, "--site", pair.site,
                           check=False)
    assert second.returncode == 1 and "in use by another controller" in second.stderr
    controller.stop()
    for name in ["history", "live.plan", "target.plan"]:
        (controller.state / name).write_bytes((controller.state / name).read_bytes()[:-9])
    controller.start().wait_for("settled")
    assert len(list(controller.state.glob("*.damaged"))) == 3

    pair.site.write_text("nodes: 3")
    controller.process.send_signal(signal.SIGHUP)
    controller.wait_for_log("the old site stays")
    write_site(pair.site, {**pair.description, "plan": {"budget": 1}})
    controller.process.send_signal(signal.SIGHUP)
    pair.reaches(held("a"))
    controller.stop()


def test_memcached_is_warmed_audited_and_purged(lab):
    host = lab.namespace("host")
    origin, oslo = Memcached(host, ORIGIN), Memcached(host, ADDRESSES["oslo"])
    large = bytes(range(256)) * 2000
    origin.set("user:1", large, flags=4_000_000_000)
    origin.set("/b", b"", lifetime=int(time.time()) + 90 * 86400)
    origin.set("c", b"END\r\n", lifetime=500)
    site = write_site(lab.path("site.yaml"), {
        "origin": {"address": ORIGIN}, "plan": {"budget": 2},
        "nodes": [{"name": "oslo", "address": ADDRESSES["oslo"]}]})
    router = MockRouter(lab, {("oslo", key): 300 for key in ["user:1", "/b", "absent", "a\r\nmn"]})
    controller = Controller(host, site, [router.socket], half_life="200ms", audit="200ms").start()
    controller.wait_for("settled")
    assert router.held == {"oslo": {"user:1", "/b"}}
    assert oslo.get("user:1") == (large, 4_000_000_000, -1)
    assert oslo.get("/b")[2] == pytest.approx(90 * 86400, abs=100)

    oslo.process.kill()
    oslo.start()
    controller.wait_until(lambda: oslo.get("user:1") and oslo.get("/b"), "the copies to be back")

    router.rates = {("oslo", key): 300 for key in ["user:1", "c"]}
    controller.wait_until(lambda: oslo.get("c") and not oslo.get("/b"), "c to replace /b")
    value, _, lifetime = oslo.get("c")
    assert value == b"END\r\n" and 0 < lifetime <= 500
    controller.stop()


@pytest.mark.parametrize("arguments, status, message", [
    ([], 2, "--state DIR is required"),
    (["--state", "s", "--once"], 2, "--once needs --dry-run"),
    (["--dry-run", "--grace", "soon"], 2, '--grace: "soon" is not a time'),
    (["--dry-run", "--min-gain", "5"], 2, "like 0.05 or 5%"),
    (["--dry-run", "--warm-rate", "50"], 2, "like 50MB"),
    (["--dry-run", "--metrics", "everywhere"], 2, "--metrics"),
    (["--dry-run"], 1, "no budget"),
    (["--budget", "1", "--state", "site.yaml/state"], 1, "cannot make the folder"),
    (["--budget", "1", "--dry-run", "--once", "--interval", "100ms"], 1, "no router is running"),
])
def test_mistakes_are_named(tmp_path, arguments, status, message):
    write_site(tmp_path / "site.yaml", {"origin": {"url": "http://origin.test"},
                                        "nodes": [{"name": "oslo", "url": "http://oslo.test"}]})
    done = treeline("controller", "--site", "site.yaml", "--socket", "none.sock", *arguments,
                    status=status, cwd=tmp_path)
    assert message in done.stderr
