"""Changing the site file under a running router, and the policies for unplanned objects."""
import concurrent.futures
import os
import signal
import threading
from collections import Counter

import pytest

from harness.http import Connection
from harness.operating import answers, ask, plan_on_peers, reload, site_with_policy, states
from harness.plans import write_site
from harness.process import wait_for
from harness.testbed import LEAVES, Testbed, client_address, node_of, standard_site

OBJECTS = [f"/object/{number}" for number in range(200)]


def test_a_reload_moves_listeners_and_urls_and_keeps_connections(bed):
    bed.router.start("--plan", plan_on_peers(bed, "/v"))
    site = standard_site()
    site["listen"]["http"].append("198.18.0.80:8080")
    next(node for node in site["nodes"] if node["name"] == "oslo")["url"] = "http://moved.test"
    with bed.connect() as connection:
        assert node_of(connection.get("/v")) == "oslo"
        write_site(bed.site, site)
        bed.router.process.send_signal(signal.SIGHUP)
        bed.router.process.wait_until(lambda: "reloaded" in bed.router.process.log, "a reload")
        assert node_of(connection.get("/v")) == "moved"
    with Connection(bed.client, "198.18.0.80", 8080, client_address("oslo")) as connection:
        assert node_of(connection.get("/v")) == "moved"


def test_a_refused_reload_changes_nothing(lab):
    bed = Testbed(lab, "device")
    bed.router.start("--plan", plan_on_peers(bed, "/v"))
    for sections, cause in [
        ({"limits": {"connections": 99, "idle_timeout": "7s"}},
         "limits.connections, limits.idle_timeout: this change needs a restart"),
        ({"helth": {}}, 'did you mean "health"'),
        ({"listen": {}}, "nothing to serve"),
    ]:
        write_site(bed.site, standard_site(origin={"url": "http://other.test"}, **sections))
        assert cause in bed.router.ctl_text("reload", status=1).stderr
        assert answers(bed, ["/v", "/w"]) == {"/v": "oslo", "/w": "origin"}

    site = standard_site()
    site["nodes"] = [node for node in site["nodes"] if node["name"] != "bergen"]
    assert "only part of the live plan" in reload(bed, site)["warnings"][0]
    assert "bergen" not in states(bed)


def test_answers_and_counts_follow_names_while_nodes_are_renumbered_under_load(lab):
    bed = Testbed(lab, "device")
    bed.router.start("--plan", bed.plan([(leaf, "/v", 1) for leaf in LEAVES]))
    site, done = standard_site(), threading.Event()

    def keep_asking():
        seen = Counter()
        with bed.connect("lund") as connection:
            while not (done.is_set() and seen):
                seen[node_of(connection.get("/v"))] += 1
        return seen

    with concurrent.futures.ThreadPoolExecutor() as pool:
        client = pool.submit(keep_asking)
        try:
            for _ in range(12):
                site["nodes"].append(site["nodes"].pop(0))
                reload(bed, site)
        finally:
            done.set()
    seen = client.result()
    assert set(seen) == {"lund"}
    assert +Counter(bed.router.stats()["nodes"]) == seen
    assert [count[:2] for count in ask(bed, "demand")["counts"]] == [["lund", "/v"]]


def test_a_slow_reload_holds_up_no_drain(lab):
    bed = Testbed(lab, "sockets")
    bed.router.start("--plan", plan_on_peers(bed, "/v"))
    text = bed.site.read_text()
    bed.site.unlink()
    os.mkfifo(bed.site)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        reloading = pool.submit(ask, bed, "reload")
        with open(bed.site, "w") as pipe:  # returns once the router reads
            assert ask(bed, "drain", node="oslo")["ok"]
            assert bed.node_for("/v") == "bergen" and not reloading.done()
            pipe.write(text)
        assert reloading.result()["ok"]
    assert bed.node_for("/v") == "bergen"


@pytest.mark.parametrize("policy", ["rendezvous", "carp"])
def test_only_a_lost_nodes_unplanned_objects_move(lab, policy):
    bed = Testbed(lab, "sockets", site_with_policy(policy))
    bed.router.start()
    before = answers(bed, OBJECTS)
    assert set(before.values()) == set(LEAVES)
    shuffled = site_with_policy(policy, reversed(LEAVES))
    shuffled["nodes"].reverse()
    reload(bed, shuffled)
    assert answers(bed, OBJECTS, "lund") == before

    bed.router.ctl("drain", "malmo")
    after = answers(bed, OBJECTS)
    assert {before[name] for name in OBJECTS if after[name] != before[name]} == {"malmo"}
    assert set(after.values()) == set(LEAVES) - {"malmo"}
    bed.router.ctl("enable", "malmo")
    reload(bed, site_with_policy(policy, set(LEAVES) - {"malmo"}))
    assert answers(bed, OBJECTS) == after


def test_adc_spreads_a_hot_object_and_hands_it_back(lab):
    bed = Testbed(lab, "device", site_with_policy("adc", ["core"]))
    bed.router.start()

    def heat():
        wait_for(lambda: answers(bed, ["/hot"] * 20) == {"/hot": "oslo"}, "it to spread")

    assert answers(bed, ["/cold"] * 5) == {"/cold": "core"}
    heat()
    wait_for(lambda: answers(bed, ["/hot"] * 20, "lund") == {"/hot": "lund"}, "the other leaf")
    assert bed.node_for("/cold") == "core"
    wait_for(lambda: not ask(bed, "status")["hot_objects"], "it to cool")
    assert bed.node_for("/hot") == "core"
    heat()
    reload(bed, site_with_policy("rendezvous", ["core"]))
    assert bed.node_for("/hot") == "core"
