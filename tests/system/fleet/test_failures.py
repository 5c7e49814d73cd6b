"""Three NATS servers, two controllers, three routers and real caches, while things break."""
import signal

import pytest

from harness.fleet import Load
from harness.fleet_network import OSLO, Network
from harness.process import wait_for
from harness.programs import BUILD
from harness.testbed import node_of

HASTY = {"lease": "2s"}


@pytest.fixture(scope="module")
def network(module_lab):
    return Network(module_lab)


def test_the_leader_plans_from_the_fleet_s_demand_and_the_other_stands_by(network):
    leader, other = network.controllers
    assert network.oslo.stored == {"/a", "/b"} and leader.events("published")
    assert network.fleet.report("status")["leader"].endswith(f":{leader.process.pid}")
    other.wait_until(lambda: other.metric("requests_total"), "it has counted demand")
    assert "leads the fleet" not in other.process.log and not other.events("decision")


def test_three_failures_in_one_roll_out_lose_no_request(network):
    fleet, (canary, near, far) = network.fleet, network.fleet.edges
    # For as long as this leader lives, the roll-out stays with the canary.
    leader, heir = network.appoint({"soak": "1h"}, HASTY)
    with Load(fleet.edges, ["/c", "/d"]) as load:
        network.wait_for_routes(["/c", "/d"], [canary])
        assert fleet.report("status")["stage"] == "canary"
        with far.cut_off():
            leader.process.kill()
            keeper = fleet.cluster.head_keeper()
            fleet.cluster.servers[keeper].kill()
            network.wait_for_routes(["/c", "/d"], [canary, near])
            fleet.wait_status(lambda status: status["stage"] == "done"
                              and status["routers"][2]["health"] == "silent", "the roll-out's end")
            wait_for(lambda: not fleet.hub.run(BUILD / "treeline", "update", "--site", fleet.site,
                                               "/z", check=False).returncode,
                     "an update that does not wait for the silent router")
            load.wait_for_more()
            # The router that is cut off still sends clients to the dropped copies.
            assert network.routes_to_cache(far, ["/a", "/b"])
            assert network.oslo.stored >= {"/a", "/b"}
        network.wait_for_routes(["/c", "/d"])
        wait_for(lambda: network.oslo.stored == {"/c", "/d"}, "the new leader to purge")
        wait_for(lambda: len({edge.plan for edge in fleet.edges}) == 1, "one plan everywhere")
        assert "leads the fleet" in heir.process.log
        load.wait_for_more()
    assert min(load.answered.values()) > 0
    fleet.cluster.launch(keeper)


def test_a_deposed_leader_that_wakes_up_changes_nothing(network):
    fleet = network.fleet
    deposed, heir = network.appoint(None, HASTY)
    deposed.process.send_signal(signal.SIGSTOP)
    try:
        with Load(fleet.edges, ["/e", "/f"]):
            network.wait_for_routes(["/e", "/f"])
            deposed.process.send_signal(signal.SIGCONT)
            deposed.wait_for_log("stands by")
            status = fleet.wait_in_step()
    finally:
        deposed.process.send_signal(signal.SIGCONT)
    assert status["leader"].endswith(f":{heir.process.pid}")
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
