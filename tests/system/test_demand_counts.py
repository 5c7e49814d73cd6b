"""What a router counts for the controller, and the plan that it hands back."""
import json
import socket

import pytest

from harness.operating import ask
from harness.testbed import Testbed


@pytest.fixture
def bed(lab):
    return Testbed(lab, "device")


def test_demand_is_exact_at_low_rates_and_starts_again_on_reset(bed):
    bed.router.start("--plan", bed.plan([("oslo", "/planned", 1)]))
    asked = {("oslo", "/planned"): 7, ("lund", "/planned"): 2, ("oslo", '/new"one'): 3}
    for (leaf, key), count in asked.items():
        with bed.connect(leaf) as connection:
            for number in range(count):
                connection.get(f"{key}?token={number}")
    bed.node_for("/planned", leaf=None)

    peeked, taken, after = (ask(bed, "demand", reset=reset) for reset in (False, True, True))
    for reply in peeked, taken:
        assert {(leaf, key): count for leaf, key, count in reply["counts"]} == asked
        assert (reply["requests"], reply["max_error"]) == (12, 0)
    assert 0 < peeked["seconds"] < taken["seconds"]
    assert (after["counts"], after["requests"]) == ([], 0)
    assert "true or false" in ask(bed, "demand", reset="yes")["error"]


def test_a_router_that_counts_nothing_or_keeps_no_plan_says_so(bed):
    bed.router.start("--no-sampling", "--plan", bed.plan([("oslo", "/v", 1)]))
    assert "--no-sampling" in ask(bed, "demand")["error"]
    assert "--state" in ask(bed, "plan")["error"]


def test_the_live_plan_comes_back_byte_for_byte_between_other_answers(lab):
    bed = Testbed(lab, "sockets")
    plans = [bed.plan([("oslo", f"/{name}/{number}", 1) for number in range(10000)]).read_bytes()
             for name in "ab"]
    bed.router.start("--state", bed.lab.path("state"))
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(bed.router.socket))
        connection.sendall(b'{"command": "plan"}\n')
        stream = connection.makefile("rb")
        assert json.loads(stream.readline())["error"] == "no plan is loaded"
        with bed.router.control() as control:
            assert all(control.load(plan)["ok"] for plan in plans)

        connection.sendall(b'{"command":"plan"}\n{"command":"rollback"}\n{"command":"plan"}')
        connection.shutdown(socket.SHUT_WR)
        assert stream.read(json.loads(stream.readline())["bytes"]) == plans[1]
        assert json.loads(stream.readline())["ok"]
        assert json.loads(stream.readline())["bytes"] == len(plans[0])
        assert stream.read() == plans[0]
