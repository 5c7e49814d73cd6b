"""Keeping single objects away from the nodes whose copies are stale."""
import concurrent.futures
import contextlib

import pytest

from harness.operating import answers, ask, plan_on_peers, reload, site_with_policy
from harness.process import wait_for
from harness.testbed import Testbed, standard_site


def start(lab, kind):
    bed = Testbed(lab, kind)
    bed.state = lab.path("state")
    bed.journal = bed.state / "nodes.journal"
    bed.router.start("--state", bed.state, "--plan", plan_on_peers(bed, "/v", "/w"))
    return bed


@pytest.fixture
def bed(lab):
    return start(lab, "sockets")


def restart(bed):
    bed.router.kill()
    bed.router.start("--state", bed.state)


def pairs(keys, *nodes):
    return [{"key": key, "nodes": nodes} for key in keys]


def listed(bed):
    return {item["key"]: sorted(item["nodes"]) for item in ask(bed, "exclusions")["objects"]}


def test_an_exclusion_outlasts_plans_reloads_drains_and_restarts(lab):
    bed = start(lab, "device")
    assert bed.router.ctl("exclude", "/%76?token=1", "--node", "oslo")["changed"] == 1
    without = standard_site()
    without["nodes"] = [node for node in without["nodes"] if node["name"] != "oslo"]
    backwards = standard_site()
    backwards["nodes"].reverse()
    for step in [
        lambda: None,
        lambda: bed.router.ctl("load", plan_on_peers(bed, "/v", "/w", "/x")),
        lambda: reload(bed, backwards),
        lambda: (bed.router.ctl("drain", "oslo"), bed.router.ctl("enable", "oslo")),
        lambda: (reload(bed, without), restart(bed), reload(bed, standard_site())),
    ]:
        step()
        assert answers(bed, ["/v", "/w"]) == {"/v": "bergen", "/w": "oslo"}

    assert bed.router.ctl("exclude", "/v", "--node", "oslo", "--node", "bergen")["changed"] == 1
    assert (bed.node_for("/v"), listed(bed)) == ("origin", {"/v": ["bergen", "oslo"]})
    assert bed.router.ctl_text("exclusions", "--node", "bergen").stdout == "bergen /v\n"
    bed.router.ctl("admit", "/v", "--node", "oslo")
    assert bed.node_for("/v") == "oslo"
    restart(bed)
    assert (bed.node_for("/v"), listed(bed)) == ("oslo", {"/v": ["bergen"]})


def test_an_unplanned_object_avoids_its_stale_node(bed):
    reload(bed, site_with_policy("rendezvous"))
    home = bed.node_for("/new")
    assert ask(bed, "exclude", objects=pairs(["/new"], home))["ok"]
    assert bed.node_for("/new") not in (home, "origin")


def test_a_bad_request_changes_nothing(bed):
    for bad, cause in [({"key": "/w", "nodes": ["olso"]}, 'did you mean "oslo"'),
                       ({"key": "/w", "nodes": ["origin"]}, "last resort"),
                       ({"key": "/w", "nodes": [1]}, "must be a string"),
                       ({"key": "/w"}, '"nodes"'), ("/w", '"key"'),
                       ({"key": "/" * 9000, "nodes": ["oslo"]}, '"key"')]:
        error = ask(bed, "exclude", objects=[*pairs(["/v"], "oslo"), bad])["error"]
        assert error.startswith("objects[1]: ") and cause in error
    assert '"objects"' in ask(bed, "admit")["error"]
    assert "--node" in bed.router.ctl_text("exclude", "/v", status=2).stderr
    assert (bed.node_for("/v"), listed(bed)) == ("oslo", {})


def test_all_that_was_answered_outlasts_a_kill(bed):
    answered = []

    def exclude_until_cut_off(client):
        with contextlib.suppress(OSError, ValueError), bed.router.control() as control:
            for key in (f"/{client}/{number}" for number in range(100000)):
                assert control.ask("exclude", objects=pairs([key], "oslo"))["ok"]
                answered.append(key)

    with concurrent.futures.ThreadPoolExecutor() as pool:
        clients = pool.map(exclude_until_cut_off, range(4))
        wait_for(lambda: len(answered) > 100, "answers")
        bed.router.kill()
        list(clients)
    restart(bed)
    assert set(answered) <= set(listed(bed))


def test_a_torn_journal_is_mended_and_a_newer_one_is_left_alone(bed):
    for key in "/v", "/w":
        ask(bed, "exclude", objects=pairs([key], "oslo"))
    bed.journal.write_bytes(bed.journal.read_bytes()[:-1])
    restart(bed)
    assert "unfinished write" in bed.router.process.log
    ask(bed, "exclude", objects=pairs(["/x"], "lund"))
    restart(bed)
    assert listed(bed) == {"/v": ["oslo"], "/x": ["lund"]}
    assert "warning" not in bed.router.process.log

    bed.router.stop()
    bed.journal.write_bytes(b"treeline journal 2\n")
    process = bed.router.launch("--state", bed.state)
    assert process.wait() == 1 and "nodes.journal: its version, 2, is newer" in process.log


def test_the_journal_is_compacted(bed):
    ask(bed, "exclude", objects=pairs(["/v"], "oslo"))
    passing = pairs([f"/{number:01000}" for number in range(50)], "oslo", "lund")
    for command in ["exclude", "admit"] * 15:  # 3 MB of records
        assert ask(bed, command, objects=passing)["changed"] == 100
    assert bed.journal.stat().st_size < 1.5e6
    restart(bed)
    assert listed(bed) == {"/v": ["oslo"]}
