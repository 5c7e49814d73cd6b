"""The control socket and treeline ctl, against a running router."""
import json
import signal
import socket
import stat
from collections import Counter

import pytest

from harness.marks import ONE_PORT
from harness.plans import Routes, plan_id, random_demand
from harness.process import run
from harness.programs import treeline
from harness.testbed import LEAVES, Testbed, client_address, node_of, standard_site

OBJECTS = [f"/object/{number}" for number in range(120)]


def at(bed, leaf):
    """A plan by which oslo's clients get /v from `leaf`, which is oslo or its peer."""
    return bed.plan([(leaf, "/v", 1)])


@pytest.fixture
def serving(lab):
    """The port makes no difference to these tests."""
    bed = Testbed(lab, "sockets")
    plan = at(bed, "oslo")
    bed.first_id, bed.state = plan_id(plan.read_bytes()), lab.path("state")
    bed.router.start("--state", bed.state).ctl("load", plan)
    return bed


def assert_serves(bed, routes, family):
    for leaf in LEAVES:
        with bed.connect(leaf, family) as connection:
            assert {name: node_of(connection.get(name)) for name in OBJECTS} == {
                name: routes[leaf, name] for name in OBJECTS}


def test_answers_stats_and_explanations_agree_with_show(bed):
    plan = bed.plan(random_demand(1, LEAVES, OBJECTS), budget=100)
    routes = Routes(plan)
    bed.router.start().ctl("load", plan)
    for family in 4, 6:
        assert_serves(bed, routes, family)

    pairs = [(leaf, name) for leaf in LEAVES for name in OBJECTS]
    stats = bed.router.ctl("stats")
    assert stats["redirected"] == 2 * len(pairs) <= min(stats["rx"], stats["tx"])
    assert +Counter(stats["nodes"]) == Counter(routes[pair] for pair in pairs * 2)
    assert stats["forwarded"] == 0

    with bed.router.control() as control:
        told = [control.ask("route", object=name, client=client_address(leaf))
                for leaf, name in pairs]
    assert [route["node"] for route in told] == [routes[pair] for pair in pairs]
    assert {route["relation"] for route in told} == {"local", "peer", "ancestor", "origin"}


@ONE_PORT
def test_nodes_may_be_listed_in_another_order(bed):
    site = standard_site()
    site["nodes"].reverse()
    plan = bed.plan(random_demand(2, LEAVES, OBJECTS), budget=100, site=site)
    bed.router.start("--plan", plan)
    assert_serves(bed, Routes(plan), 4)


@ONE_PORT
def test_with_no_plan_the_origin_serves(bed):
    router = bed.router.start()
    assert bed.node_for("/v") == "origin"
    assert router.ctl("status")["plan"] is None
    assert router.ctl("route", "/v", "--client", client_address("oslo"))["reason"] == "no_plan"
    assert "plan" in router.ctl_text("rollback", status=1).stderr


def test_load_and_rollback_change_places(serving):
    router, second = serving.router, at(serving, "bergen")
    ids = [plan_id(second.read_bytes()), serving.first_id]
    router.ctl("load", second)
    for node in "bergen", "oslo", "bergen":
        status = router.ctl("status")
        assert [status["plan"]["id"], status["previous"]["id"]] == ids
        assert ids[0] in router.ctl_text("status").stdout
        assert serving.node_for("/v") == node
        router.ctl("rollback")
        ids.reverse()


def test_route_says_why(serving):
    for name, leaf, family, expected in [
        ("/%76?token=1", "oslo", 4, ("/v", "oslo", "local", "planned")),
        ("/v", "bergen", 6, ("/v", "oslo", "peer", "planned")),
        ("/v", "lund", 4, ("/v", "origin", "origin", "unreachable")),
        ("/w", "oslo", 4, ("/w", "origin", "origin", "unplanned")),
        ("/v", None, 6, ("/v", "origin", "origin", "unknown_client")),
    ]:
        arguments = ["route", name, "--client", client_address(leaf, family)]
        route = serving.router.ctl(*arguments)
        assert (route["key"], route["node"], route["relation"], route["reason"]) == expected
        assert route["leaf"] == leaf
        assert route["why"] in serving.router.ctl_text(*arguments).stdout


def test_socat_can_type_the_protocol(serving):
    plan = at(serving, "bergen").read_bytes()
    typed = (b'{"v": 1, "command": "load", "bytes": %d}\n' % len(plan) + plan +
             b'{"v": 2, "command": "status"}\n{"command": "dance"}\n{"command": "status"}\n')
    done = run("socat", "-t30", "-", f"UNIX-CONNECT:{serving.router.socket}", input=typed,
               text=False)
    replies = [json.loads(line) for line in done.stdout.splitlines()]
    assert [reply["ok"] for reply in replies] == [True, False, False, True]
    assert "version" in replies[1]["error"] and "dance" in replies[2]["error"]
    assert serving.node_for("/v") == "bergen"


def test_the_socket_is_for_its_owner_and_group(serving):
    assert stat.filemode(serving.router.socket.stat().st_mode) == "srw-rw----"


def bad_plans(bed):
    """{the cause that a refusal must name: the plan's bytes}"""
    good = at(bed, "bergen").read_bytes()
    larger = standard_site()
    larger["nodes"].append({"name": "tromso", "url": "http://tromso.test",
                            "clients": ["198.19.50.0/24"]})
    return {
        "cut short": good[:-20],
        "corrupt": good[:-20] + bytes([good[-20] ^ 1]) + good[-19:],
        "newer": good[:8] + (99).to_bytes(4, "little") + good[12:],
        "tromso": bed.plan([("tromso", "/v", 1)], site=larger).read_bytes(),
        "not a Treeline plan": bed.site.read_bytes(),
    }


def test_a_bad_plan_is_refused_with_its_cause_and_changes_nothing(serving):
    router, path = serving.router, serving.lab.path("bad.plan")
    for cause, data in bad_plans(serving).items():
        path.write_bytes(data)
        assert cause in router.ctl_text("load", path, status=1).stderr
        with router.control() as control:
            refusal = control.load(data)
            assert not refusal["ok"] and cause in refusal["error"]
            status = control.ask("status")
        assert (status["plan"]["id"], status["previous"]) == (serving.first_id, None)
        assert serving.node_for("/v") == "oslo"
    router.stop()
    router.start("--state", serving.state)
    assert serving.node_for("/v") == "oslo"


def test_an_upload_that_stalls_or_breaks_off_holds_nothing_up(serving):
    plan = at(serving, "bergen").read_bytes()
    with socket.socket(socket.AF_UNIX) as stalled:
        stalled.connect(str(serving.router.socket))
        stalled.sendall(b'{"command": "load", "bytes": %d}\n' % len(plan) + plan[:30])
        assert serving.router.ctl("status")["previous"] is None
    assert serving.router.ctl("status")["previous"] is None
    assert serving.node_for("/v") == "oslo"


def test_the_last_plan_serves_after_a_restart(bed):
    state, router = bed.lab.path("state"), bed.router
    plans = {leaf: at(bed, leaf).read_bytes() for leaf in ("oslo", "bergen")}
    router.start("--state", state)
    for ending, leaves in [(signal.SIGTERM, ["oslo", "bergen"]),
                           (signal.SIGINT, ["bergen", "oslo"]),
                           (signal.SIGKILL, ["oslo", "bergen"])]:
        with router.control() as control:
            assert all(control.load(plans[leaf])["ok"] for leaf in leaves)
        if ending == signal.SIGKILL:
            router.kill()
        else:
            router.stop(ending)
            assert not router.socket.exists() and "xdp" not in bed.host.link()
        router.start("--state", state)
        assert bed.node_for("/v") == leaves[-1], ending


def test_a_rollback_is_stored_too(serving):
    serving.router.ctl("load", at(serving, "bergen"))
    serving.router.ctl("rollback")
    serving.router.kill()
    serving.router.start("--state", serving.state)
    assert serving.node_for("/v") == "oslo"


def test_a_damaged_stored_plan_does_not_keep_the_router_down(serving):
    serving.router.stop()
    for path in serving.state.iterdir():
        path.write_bytes(path.read_bytes()[:40])
    serving.router.start("--state", serving.state)
    assert serving.node_for("/v") == "origin"
    assert "cut short" in serving.router.process.log


def test_ctl_names_the_socket_that_does_not_answer(tmp_path):
    done = treeline("ctl", "--socket", "absent.sock", "status", status=1, cwd=tmp_path)
    assert "absent.sock" in done.stderr and done.stdout == ""
