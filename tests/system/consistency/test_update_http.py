"""`treeline update` with a real router, nginx and Varnish, with and without a controller."""
import concurrent.futures
import json
import socket
import threading
import time

import pytest

from harness.controller import Controller
from harness.plans import write_site
from harness.process import wait_for
from harness.programs import treeline
from harness.updates import (CLIENT, LEAVES, NODES, Hierarchy, Load, exclusions, http_site,
                             replicas, update)

POPULAR = ["/load", "/other", "/once", "/cut", "/heir", "/gone", "/often", "/twice", "/dry",
           "/mended", "/told", "/moved", "/slow-oslo", "/slow-bergen",
           "/renew-oslo", "/renew-bergen"]
DEMAND = [*((leaf, target, 5) for leaf in LEAVES for target in POPULAR),
          ("oslo", "/rare", 0.0001)]
SERVERS = pytest.mark.parametrize("node", ["oslo", "bergen"], ids=["nginx", "varnish"])


@pytest.fixture(scope="module")
def hierarchy(module_lab):
    return Hierarchy(module_lab, DEMAND)


@pytest.fixture
def site(hierarchy):
    hierarchy.state = hierarchy.lab.path("state")
    yield hierarchy
    assert not exclusions(hierarchy.router)


@pytest.fixture
def controller(site):
    started = Controller(site.client, site.site, [site.router.socket], state=site.state,
                         replan="1h", min_gain="100%", audit="1h", patience="1h",
                         lifetime="2h").start()
    started.wait_for("settled")
    yield started
    started.stop()


@pytest.fixture
def background():
    with concurrent.futures.ThreadPoolExecutor() as pool:
        yield pool.submit


def test_no_request_after_an_update_gets_old_bytes(site):
    returns = {}
    with Load(site, "/load") as load:
        for version in range(1, 6):
            load.wait_for_nodes(LEAVES)
            site.publish("/load", version)
            site.update("/load", "--threshold", 0 if version % 2 else 1e9)
            returns[version] = time.monotonic()
        load.wait_for_nodes(LEAVES)
    assert not load.failures
    for version, moment in returns.items():
        assert min(seen.version for seen in load.since(moment)) >= version


def test_the_origin_sends_one_copy_for_all_replicas(site):
    site.warm("/once")
    site.publish("/once", 1)
    site.origin.requests.clear()
    with Load(site, "/other") as load:
        load.wait_for_nodes(LEAVES)
        done = site.update("http://cdn.test/%6Fnce?x=1", "--json")
    assert replicas(done, "source", "result") == {"malmo": ["origin", "refreshed"],
                                                  "bergen": ["malmo", "refreshed"],
                                                  "oslo": ["bergen", "refreshed"]}
    assert [site.version_at(node, "/once") for node in LEAVES] == [1, 1, 1]
    assert site.fetches_by_nodes("/once") == 1


def test_another_replica_stands_in_for_a_source_that_is_lost(site):
    site.publish("/heir", 1)
    site.origin.requests.clear()
    with site.cut_off("malmo"):
        done = site.update("/heir", "--json", status=1)
    assert replicas(done, "source", "result") == {"malmo": ["origin", "stale"],
                                                  "bergen": ["origin", "refreshed"],
                                                  "oslo": ["bergen", "refreshed"]}
    assert replicas(site.update("--resume", "--json"), "source") == {"malmo": ["bergen"]}
    assert site.version_at("malmo", "/heir") == 1 and site.fetches_by_nodes("/heir") == 1


def test_a_node_that_was_cut_off_stays_excluded_until_it_is_cleaned(site):
    with Load(site, "/cut") as load:
        load.wait_for_nodes(LEAVES)
        site.publish("/cut", 1)
        with site.cut_off("oslo"):
            done = site.update("/cut", status=1)
            returned = time.monotonic()
        assert "error: oslo: " in done.stderr and "bergen" not in done.stderr
        site.router.kill()
        site.router.start("--state", site.router_state)
        load.wait_for_nodes(["origin", "bergen", "malmo"])
        assert exclusions(site.router) == {"/cut": {"oslo"}}
        assert site.version_at("oslo", "/cut") == 0
        site.update("/cut")
        load.wait_for_nodes(LEAVES)
    assert {seen.version for seen in load.since(returned)} == {1}


def test_a_controller_cleans_a_lost_node_by_itself_also_after_a_crash(site, controller):
    with Load(site, "/mended") as load:
        load.wait_for_nodes(LEAVES)
        site.publish("/mended", 1)
        with site.cut_off("bergen"):
            assert "error: bergen: " in update(site.client, site.state, "/mended", status=1).stderr
            returned = time.monotonic()
            assert controller.metric("updates_open") == 1
            controller.process.kill()
        load.wait_for_nodes(["origin", "oslo", "malmo"])
        assert site.version_at("bergen", "/mended") == 0
        controller.start()
        load.wait_for_nodes(LEAVES)
    assert {seen.version for seen in load.since(returned)} == {1}
    wait_for(lambda: controller.metric("updates_open") == 0, "the update to end")


def test_a_controller_takes_messages(site, controller):
    site.publish("/told", 1)
    requests = [{"command": "update", "objects": ["/told"]}, {"command": "load"},
                {"command": "update", "objects": [1]}, {"command": "update", "dryrun": True}]
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(site.state / "update.sock"))
        connection.sendall("".join(json.dumps(request) + "\n" for request in requests).encode())
        connection.shutdown(socket.SHUT_WR)
        with connection.makefile() as stream:
            replies = list(map(json.loads, stream))
    assert [reply["ok"] for reply in replies] == [True, False, False, False]
    assert replies[0]["objects"][0]["lifetime"] == 7200
    assert [row["result"] for row in replies[0]["objects"][0]["replicas"]] == ["refreshed"] * 3
    assert [site.version_at(node, "/told") for node in LEAVES] == [1, 1, 1]


def update_across_a_fetch(site, background, node, target, gate):
    """The origin holds its old answer to the node back until the update has dealt with the rest."""
    site.publish(target, 2)
    updating = background(site.update, target, "--threshold", 1e9)
    try:
        wait_for(lambda: updating.done() or exclusions(site.router) == {target: {node}},
                 "the other nodes to be admitted")
        assert not updating.done() and site.node_for(target, node) == "origin"
    finally:
        gate.set()
    updating.result()
    assert site.version_at(node, target) == 2


@SERVERS
def test_a_fetch_from_before_the_update_leaves_no_old_copy(site, background, node):
    target, gate = f"/slow-{node}", threading.Event()
    site.update(target, "--threshold", 1e9)
    site.publish(target, 1, gate=gate)
    site.origin.requests.clear()
    early = background(site.version_at, node, target)
    wait_for(lambda: site.fetches_by_nodes(target), "the fetch to begin")
    update_across_a_fetch(site, background, node, target, gate)
    assert early.result() == 1


@SERVERS
def test_a_renewal_from_before_the_update_leaves_no_old_copy(site, background, node):
    target, gate = f"/renew-{node}", threading.Event()
    site.update(target, "--threshold", 1e9)
    site.publish(target, 0, headers={"Cache-Control": "max-age=1"})
    site.warm(target, [node])
    site.publish(target, 1, gate=gate)
    site.origin.requests.clear()
    wait_for(lambda: site.version_at(node, target) == 0 and site.fetches_by_nodes(target),
             "the renewal to begin")
    update_across_a_fetch(site, background, node, target, gate)


def test_copies_outside_the_plan_are_purged(site):
    assert site.node_for("/unplanned") == "hub"
    site.warm("/unplanned", ["hub", "bergen"])
    site.publish("/unplanned", 1)
    assert replicas(site.update("/unplanned", "--json"), "result") == {"hub": ["purged"],
                                                                       "bergen": ["purged"]}
    assert site.fetches_by_nodes("/unplanned") == 2
    assert [site.version_at(node, "/unplanned") for node in NODES] == [1] * 4


def test_a_change_of_plan_brings_no_old_copy_back(site):
    site.warm("/moved")
    site.router.ctl("load", site.plan([("malmo", "/moved", 5)]))
    site.publish("/moved", 1)
    with site.cut_off("oslo"):
        site.update("/moved", status=1)
    site.router.ctl("rollback")
    assert [site.node_for("/moved", leaf) for leaf in LEAVES] == ["origin", "bergen", "malmo"]
    assert [site.version_at(node, "/moved") for node in LEAVES] == [0, 1, 1]
    site.update("--resume")
    assert site.version_at("oslo", "/moved") == 1


def test_an_object_that_the_origin_has_dropped_is_served_no_more(site):
    site.warm("/gone")
    site.publish("/gone", 1, status=404)
    assert "the origin has no such object" in site.update("/gone").stderr
    assert [site.ask(node, "/gone").status for node in LEAVES] == [404] * 3


def test_a_dry_run_shows_the_decisions_and_changes_nothing(site):
    def actions(*arguments):
        return replicas(site.update("--dry-run", "--json", *arguments), "action", "result")

    site.warm("/dry")
    site.publish("/dry", 1)
    assert actions("/dry") == {leaf: ["refresh", None] for leaf in LEAVES}
    assert actions("/dry", "--threshold", 5 * 3600 + 1)["oslo"] == ["invalidate", None]
    assert actions("/rare") == {"oslo": ["invalidate", None]}
    assert actions("/rare", "--lifetime", "10d") == {"oslo": ["refresh", None]}
    assert "refresh" in site.update("--dry-run", "/dry").stdout
    assert site.version_at("oslo", "/dry") == 0 and not site.state.exists()


def test_the_history_outlives_the_command_and_a_torn_write(site):
    def action():
        return replicas(site.update("/often", "--json", "--threshold", 5 * 600), "action")["oslo"]

    assert action() == ["refresh"]
    with open(site.state / "updates", "a") as journal:
        journal.write('{"v": 1, "key": "/oft')
    assert action() == action() == ["invalidate"]
    assert len(json.loads((site.state / "updates").read_text().splitlines()[-1])["gaps"]) == 2


def test_commands_that_overlap_take_turns(site, background):
    site.publish("/twice", 1)
    for running in [background(site.update, "/twice") for _ in range(3)]:
        running.result()
    assert len(json.loads((site.state / "updates").read_text().splitlines()[-1])["gaps"]) == 2


def test_a_long_list_comes_from_standard_input(site):
    targets = [f"/list/{number:0100}" for number in range(1100)]
    site.warm(targets[-1], ["oslo"])
    done = site.update("--json", input="\ufeff" + "\r\n\n".join([*targets, "no path"]), status=1)
    statuses = [(row["key"], row["status"]) for row in json.loads(done.stdout)["objects"]]
    assert statuses == [*((target, "unknown") for target in targets[:-1]),
                        (targets[-1], "updated"), ("no path", "invalid")]
    assert f"{targets[0]}: unknown object" in done.stderr
    assert "no path: the site can have no such object" in done.stderr


def test_a_router_that_is_away_is_named_and_the_nodes_are_cleaned(site):
    site.warm("/away", ["oslo"])
    site.publish("/away", 1)
    away = site.lab.path("away.sock")
    assert f"error: {away}: " in site.update("/away", "--socket", away, status=1).stderr
    assert site.version_at("oslo", "/away") == 1


@SERVERS
def test_only_the_controller_names_a_source_and_only_a_node(site, node):
    def status(header, source):
        return site.ask(node, f"/guarded-{node}", header, source=source).status

    assert status("Treeline-Source: malmo", CLIENT) == status("Treeline-Fence: 1", CLIENT) == 403
    for name in [NODES["malmo"][0], "origin", "malmo2", "malmo/", node]:
        assert status(f"Treeline-Source: {name}", "127.0.0.1") == 400
    assert site.fetches_by_nodes(f"/guarded-{node}") == 0
    assert status("Treeline-Source: malmo", "127.0.0.1") == 200
    assert f"/guarded-{node}" in site.caches["malmo"].stored


def test_with_neither_controller_nor_site_it_says_what_to_do(site):
    assert "no controller runs there" in update(site.client, site.state, "/a", status=1).stderr
    assert "--state DIR is required" in treeline("update", "--site", site.site, "/a",
                                                 status=2).stderr
    assert "--threshold" in site.update("/a", "--threshold", "-1", status=2).stderr


def test_a_fleet_is_not_updated_behind_its_controller(site):
    fleet = write_site(site.lab.path("fleet.yaml"),
                       {**http_site(), "fleet": {"servers": ["nats://127.0.0.1:4222"]}})
    done = update(site.client, site.state, "--site", fleet, "--socket", site.router.socket, "/a",
                  status=1)
    assert "through its leading controller" in done.stderr
