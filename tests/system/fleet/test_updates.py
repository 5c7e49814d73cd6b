"""`treeline update` in a fleet, while routers are away and leaders change."""
import json
import threading

import pytest

from harness.fleet_network import OSLO, Network
from harness.http import Connection
from harness.process import wait_for
from harness.programs import BUILD
from harness.updates import exclusions, update


@pytest.fixture(scope="module")
def network(module_lab):
    return Network(module_lab, edges=2, kind="sockets", cluster={"size": 1})


def all_exclude(network, wanted):
    return all(exclusions(edge.router) == wanted for edge in network.fleet.edges)


def size_at_oslo(network, target):
    with Connection(network.fleet.hub, OSLO) as connection:
        return len(connection.get(target).body)


def revive(cache):
    cache.start()
    cache.wait()


def test_exclusions_reach_every_router_and_one_that_was_away(network):
    fleet, (near, away), state = network.fleet, network.fleet.edges, network.controllers[0].state
    kept = ["--state", fleet.lab.path("state")]
    network.oslo.process.kill()
    update(fleet.hub, state, "/a", status=1)
    assert all_exclude(network, {"/a": {"oslo"}})
    away.router.kill()
    away.router.start(*kept)
    wait_for(lambda: all_exclude(network, {"/a": {"oslo"}}), "the restarted router to get them")

    away.router.stop()
    fleet.wait_status(lambda status: status["routers"][1]["health"] == "down", "its report")
    away.agent.stop()
    away.router.start(*kept)
    revive(network.oslo)
    # Each is an exclusion and an admission, so these outlast the list of batches.
    for _ in range(17):
        update(fleet.hub, state, "/a")
    assert exclusions(away.router) and not exclusions(near.router)
    away.start_agent()
    wait_for(lambda: all_exclude(network, {}), "the router that was away to catch up")
    fleet.wait_in_step()


def test_each_leader_cleans_what_the_last_left_stale_and_admits_nothing_else(network):
    hub, (first, second) = network.fleet.hub, network.controllers
    network.oslo.process.kill()
    network.origin.rules["/a"] = {"size": 2000}
    update(hub, first.state, "/a", status=1)
    first.stop()
    revive(network.oslo)
    wait_for(lambda: all_exclude(network, {}), "the second leader to clean oslo")
    assert size_at_oslo(network, "/a") == 2000

    # The first one's journal still says that only oslo is stale.
    network.bergen.process.kill()
    update(hub, second.state, "/a", status=1)
    second.stop()
    network.start(first)
    first.wait_until(lambda: first.metric("operations_total", "clean", "unreachable") > 1,
                     "it has tried bergen twice")
    assert all_exclude(network, {"/a": {"bergen"}})
    revive(network.bergen)
    wait_for(lambda: all_exclude(network, {}), "the first leader to clean bergen")


def test_the_command_finds_the_leader_from_any_host(network):
    fleet, (leader, other) = network.fleet, network.appoint()
    other.wait_until((other.state / "update.sock").exists, "it listens")
    assert "does not lead" in update(fleet.hub, other.state, "/b", status=1).stderr
    network.origin.rules["/b"] = {"size": 3000}
    update(fleet.hub, other.state, "--site", fleet.site, "/b")
    assert size_at_oslo(network, "/b") == 3000
    assert (leader.metric("updates_total"), other.metric("updates_total")) == (1, 0)

    # Neither these nor their report fit in one message of NATS.
    targets = [f"/{number:0600}" for number in range(1000)]
    done = fleet.hub.run(BUILD / "treeline", "update", "--site", fleet.site, "--dry-run", "--json",
                         input="\n".join(targets))
    assert [row["key"] for row in json.loads(done.stdout)["objects"]] == targets


def test_an_update_outlasts_its_leader(network):
    fleet, (leader, _), gate = network.fleet, network.controllers, threading.Event()
    fleet.lab.callback(gate.set)
    leader.wait_for("settled")
    network.origin.rules["/a"] = {"size": 4000, "gate": gate}
    network.origin.requests.clear()
    command = fleet.hub.start(BUILD / "treeline", "update", "--site", fleet.site, "/a",
                              "--threshold", 0)
    command.wait_until(lambda: network.origin.fetches("/a"), "the refresh has begun")
    leader.stop()
    gate.set()
    assert command.wait() == 0, command.log
    assert size_at_oslo(network, "/a") == 4000
    wait_for(lambda: all_exclude(network, {}), "every node to be admitted")
