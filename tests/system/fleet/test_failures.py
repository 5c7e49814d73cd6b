"""Three NATS servers, two controllers, three routers and real caches, while things break."""
import signal

import pytest

from harness.caches import HttpCache, Origin
from harness.controller import Controller
from harness.fleet import Fleet, Load
from harness.process import wait_for
from harness.testbed import client_address, node_of
from harness.updates import exclusions, update

ORIGIN, OSLO = "127.0.0.9", "127.0.0.11"
SITE = {"origin": {"url": f"http://{ORIGIN}"}, "plan": {"budget": 2},
        "nodes": [{"name": "oslo", "url": f"http://{OSLO}", "distance": 4,
                   "clients": [client_address("oslo", number=0) + "/24"]}]}


class Network:
    """The controllers put on oslo the two objects that clients ask for."""

    def __init__(self, lab):
        self.lab = lab
        self.fleet = fleet = Fleet(lab, SITE, soak="1s")
        self.origin = Origin(fleet.hub, ORIGIN)
        self.cache = HttpCache(fleet.hub, fleet.site, "oslo", "nginx", OSLO).wait()
        fleet.start()
        self.controllers = [
            Controller(fleet.hub, fleet.site, [], half_life="200ms", smoothing=0, patience="1m",
                       interval="200ms", metrics=9190 + number).start() for number in range(2)]

    def leader(self):
        name = self.fleet.wait_status(lambda status: self._named(status["leader"]), "a leader")
        return self._named(name["leader"])

    def _named(self, name):
        return next((controller for controller in self.controllers if controller.process.running
                     and (name or "").endswith(f":{controller.process.pid}")), None)

    def routes_to_cache(self, edge, targets):
        with edge.connect() as connection:
            return all(OSLO in connection.get(target).location for target in targets)

    def wait_for_routes(self, targets, edges=None):
        wait_for(lambda: all(self.routes_to_cache(edge, targets)
                             for edge in edges or self.fleet.edges), f"routes for {targets}")


@pytest.fixture(scope="module")
def network(module_lab):
    network = Network(module_lab)
    with Load(network.fleet.edges, ["/a", "/b"]):
        network.wait_for_routes(["/a", "/b"])
        network.fleet.wait_in_step()
    return network


def test_the_leader_plans_from_the_fleet_s_demand_and_the_other_stands_by(network):
    assert network.cache.stored == {"/a", "/b"}
    other, = set(network.controllers) - {network.leader()}
    assert network.leader().events("published")
    assert "leads the fleet" not in other.process.log and not other.events("decision")


def test_exclusions_reach_every_router_and_one_that_was_away(network):
    fleet, away, state = network.fleet, network.fleet.edges[2], network.leader().state

    def change(*targets, status=0):
        update(fleet.hub, state, *targets, status=status)

    def all_have(wanted):
        return all(exclusions(edge.router) == wanted for edge in fleet.edges)

    network.cache.process.kill()
    change("/a", status=1)
    assert all_have({"/a": {"oslo"}})
    away.router.kill()
    away.router.start()
    wait_for(lambda: all_have({"/a": {"oslo"}}), "the restarted router to get them again")
    away.agent.stop()
    network.cache.start()
    network.cache.wait()
    # Each is an exclusion and an admission, so these outlast the list of batches.
    for _ in range(17):
        change("/a")
    assert exclusions(away.router) and not exclusions(fleet.edges[0].router)
    away.start_agent()
    wait_for(lambda: all_have({}), "the router that was away to catch up")


def test_three_failures_in_one_roll_out_lose_no_request(network):
    fleet, (canary, near, far) = network.fleet, network.fleet.edges
    leader, before = network.leader(), far.plan
    with Load(fleet.edges, ["/c", "/d"]) as load:
        fleet.wait_status(lambda status: status["canaries"], "a roll-out to begin")
        with far.cut_off():
            leader.process.kill()
            keeper = fleet.cluster.head_keeper()
            fleet.cluster.servers[keeper].kill()
            network.wait_for_routes(["/c", "/d"], [canary, near])
            fleet.wait_status(lambda status: status["stage"] == "done"
                              and status["routers"][2]["health"] == "silent", "the roll-out's end")
            load.wait_for_more()
            # The router that is cut off still sends clients to the dropped copies.
            assert far.plan == before
            assert network.cache.stored >= {"/a", "/b"}
        network.wait_for_routes(["/c", "/d"])
        wait_for(lambda: network.cache.stored == {"/c", "/d"}, "the new leader to purge")
        wait_for(lambda: len({edge.plan for edge in fleet.edges}) == 1, "one plan everywhere")
        assert network.leader() is not leader
        load.wait_for_more()
    assert min(load.answered.values()) > 0
    fleet.cluster.launch(keeper)
    leader.start()


def test_a_deposed_leader_that_wakes_up_changes_nothing(network):
    fleet, deposed = network.fleet, network.leader()
    deposed.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: network.leader() is not deposed, "a new leader")
        with Load(fleet.edges, ["/e", "/f"]):
            network.wait_for_routes(["/e", "/f"])
            seen = len(deposed.process.log)
            deposed.process.send_signal(signal.SIGCONT)
            deposed.wait_until(lambda: "stands by" in deposed.process.log[seen:], "it stands by")
            fleet.wait_in_step()
    finally:
        deposed.process.send_signal(signal.SIGCONT)
    assert network.leader() is not deposed
    assert all(network.routes_to_cache(edge, ["/e", "/f"]) for edge in fleet.edges)


def test_routers_keep_serving_with_nats_gone(network):
    fleet = network.fleet
    planned = [target for target in map("/{}".format, "abcdef")
               if network.routes_to_cache(fleet.edges[0], [target])]
    assert planned

    def check(target, reply):
        assert node_of(reply) == OSLO

    fleet.cluster.kill()
    with Load(fleet.edges, planned, check) as load:
        wait_for(lambda: all("no server answers" in edge.agent.log.splitlines()[-1]
                             for edge in fleet.edges), "the agents to notice")
        load.wait_for_more()
    assert all(edge.agent.running for edge in fleet.edges)
    assert "cannot connect" in fleet.run("status", status=1).stderr
