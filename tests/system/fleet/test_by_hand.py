"""Plans, rollbacks and drains from the command line, with one NATS server and no controller."""
import itertools

import pytest

from harness.fleet import Fleet
from harness.process import wait_for
from harness.programs import BUILD

serial = itertools.count()


@pytest.fixture(scope="module")
def fleet(module_lab):
    # Messages are so small that every plan here takes several.
    fleet = Fleet(module_lab, cluster={"size": 1, "more": "max_payload: 4096"}).start()
    fleet.wait_for_agents()
    publish(fleet, "--no-canary")
    fleet.wait_in_step()
    return fleet


def new_plan(fleet, leaf="oslo"):
    """A plan, and an object that only this plan has."""
    name = f"/only{next(serial)}"
    return fleet.plan([(leaf, name, 9)] + [(leaf, f"/{n}", 1) for n in range(600)]), name


def publish(fleet, *more, site=None):
    plan, name = new_plan(fleet)
    return fleet.report("publish", plan, *more, site=site), name


def test_a_plan_in_many_pieces_goes_to_a_canary_and_then_to_all(fleet):
    plan, name = new_plan(fleet)
    assert plan.stat().st_size > 3 * 4096
    done = fleet.run("publish", plan)
    assert done.stderr.index("to the canary edge1") < done.stderr.index("to all routers")
    assert [edge.node_for(name) for edge in fleet.edges] == ["oslo"] * 3
    rows = [line.split()[:2] for line in fleet.run("status").stdout.splitlines()[-3:]]
    assert rows == [["edge1", "ok"], ["edge2", "ok"], ["edge3", "ok"]]
    stored = fleet.cluster.stream("treeline_main_plans")["state"]["bytes"]
    assert stored < plan.stat().st_size, "the two plans are not compressed"


def test_old_plans_are_pruned(fleet):
    counts = []
    for _ in range(4):
        publish(fleet)
        counts.append(fleet.cluster.stream("treeline_main_plans")["state"]["messages"])
    pieces = -(-new_plan(fleet)[0].stat().st_size // (4096 - 512))
    assert counts == [2 * pieces] * 4


def test_a_rollback_is_an_old_plan_under_a_new_version(fleet):
    (first, name), (second, _) = publish(fleet), publish(fleet)
    back = fleet.report("rollback")
    assert (back["plan"], back["previous"]) == (first["plan"], second["plan"])
    assert back["version"] > second["version"]
    assert [edge.node_for(name) for edge in fleet.edges] == ["oslo"] * 3


@pytest.mark.parametrize("number", [0, 2], ids=["canary", "other"])
def test_a_refusal_stops_the_roll_out_and_takes_it_back(fleet, number):
    before, _ = publish(fleet)
    odd, onlooker = fleet.edges[number], fleet.edges[1]
    plan, _ = new_plan(fleet)
    site = odd.router.site.read_text()
    odd.router.site.write_text(site.replace("bergen", "moss"))
    odd.router.kill()
    odd.router.start()
    wait_for(lambda: "refused version" in odd.agent.log, "the refusal of the stable plan")
    fleet.wait_status(lambda status: status["routers"][number]["health"] == "refused", "its report")
    seen = len(onlooker.agent.log)

    complaint = fleet.run("publish", plan, status=1).stderr
    assert f"rolled back: {odd.name}: refused" in complaint and "bergen" in complaint
    failure = fleet.report("status")["failure"]
    assert failure["router"] == odd.name
    odd.router.site.write_text(site)
    odd.router.kill()
    odd.router.start()
    assert fleet.wait_in_step()["plan"] == before["plan"]
    assert [edge.plan for edge in fleet.edges] == [before["plan"]] * 3
    if number == 0:
        assert failure["plan"] not in onlooker.agent.log[seen:]


def test_drains_reach_every_router_also_after_its_restart(fleet):
    _, name = publish(fleet)
    assert fleet.report("drain", "oslo")["drained"] == ["oslo"]
    assert [edge.node_for(name) for edge in fleet.edges] == ["origin"] * 3
    edge = fleet.edges[1]
    edge.router.kill()
    fleet.wait_status(lambda status: status["routers"][1]["health"] == "down", "the report")
    edge.router.start()
    wait_for(lambda: edge.plan, "the plan, which follows the drain")
    assert edge.node_for(name) == "origin"
    fleet.wait_status(lambda status: status["routers"][1]["drained"] == ["oslo"]
                      and status["routers"][1]["health"] == "ok", "the report")
    fleet.run("enable", "oslo")
    assert [edge.node_for(name) for edge in fleet.edges] == ["oslo"] * 3
    assert 'did you mean "oslo"' in fleet.run("drain", "olso", status=1).stderr


def test_a_silent_canary_is_replaced_and_catches_up_later(fleet):
    away = fleet.edges[0]
    assert away.agent.stop() == 0
    hasty = fleet.site_with(lease="1s")
    _, name = publish(fleet, site=hasty)
    status = fleet.wait_status(
        lambda status: [(router["health"], router["lag"] > 0) for router in status["routers"]]
        == [("silent", True), ("ok", False), ("ok", False)], "the others to serve it", hasty)
    assert status["stage"] == "done" and away.node_for(name) == "origin"
    away.start_agent()
    fleet.wait_in_step()
    assert away.node_for(name) == "oslo"


def test_a_damaged_plan_file_is_not_published(fleet):
    before = fleet.report("status")["version"]
    plan, _ = new_plan(fleet)
    plan.write_bytes(plan.read_bytes()[:-1])
    assert "cut short" in fleet.run("publish", plan, status=1).stderr
    assert fleet.report("status")["version"] == before


def test_an_edge_cannot_publish_and_no_secret_is_shown(fleet):
    before = fleet.report("status")
    done = fleet.run("publish", new_plan(fleet)[0], "--credentials", fleet.cluster.login("edge1"),
                     status=1)
    assert "permissions violation" in done.stderr.lower()
    updating = fleet.hub.run(BUILD / "treeline", "update", "--site", fleet.site, "/a",
                             "--credentials", fleet.cluster.login("edge1"), check=False)
    assert updating.returncode == 1 and "NATS refuses this" in updating.stderr
    wrong = fleet.lab.path("login")
    wrong.write_text("controller:not-the-password\n")
    refused = fleet.run("status", "--credentials", wrong, status=1).stderr
    assert "authorization" in refused.lower()
    after = fleet.run("status", "--json").stdout
    assert f'"{before["plan"]}"' in after and fleet.report("status")["version"] == before["version"]
    shown = done.stderr + refused + after + "".join(process.log for process in fleet.lab.processes)
    assert not [word for word in [*fleet.cluster.passwords.values(), "not-the"] if word in shown]


def test_a_store_from_the_past_takes_no_router_back(lab):
    fleet = Fleet(lab, edges=2, kind="sockets", cluster={"size": 1}).start().wait_for_agents()
    restarted, store, backup = fleet.edges[0], fleet.cluster.folder / "store0", lab.path("backup")
    publish(fleet)
    fleet.cluster.servers[0].stop()
    fleet.hub.run("cp", "-a", store, backup)
    fleet.cluster.start()
    for _ in range(3):
        newest, _ = publish(fleet)

    restarted.agent.stop()
    fleet.cluster.wipe()
    backup.rename(store)
    fleet.cluster.start()
    restarted.start_agent()

    # An agent that has run all along believes the older head only once that moves on.
    def all_have_seen_it():
        fleet.run("enable", "oslo")
        return all("has gone back" in edge.agent.log for edge in fleet.edges)
    wait_for(all_have_seen_it, "the agents to see the old head")
    assert [edge.plan for edge in fleet.edges] == [newest["plan"]] * 2
    status, name = publish(fleet)
    assert status["version"] > newest["version"]
    assert [edge.node_for(name) for edge in fleet.edges] == ["oslo"] * 2


def test_the_fence_and_the_pieces_checks_hold_against_a_real_server(lab):
    fleet = Fleet(lab, edges=0, cluster={"size": 1}).start()
    fleet.hub.run(BUILD / "tests/unit/fleet/fleet_store", fleet.site)
