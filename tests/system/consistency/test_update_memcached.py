"""`treeline update` with a real router and memcached."""
import concurrent.futures
import re
import socketserver
import threading

from harness.caches import Memcached
from harness.controller import Controller
from harness.process import PATIENCE, wait_for
from harness.testbed import SERVICE, Testbed, client_address
from harness.updates import exclusions, replicas, update

ADDRESSES = {"origin": "198.18.9.1", "oslo": "198.18.1.1", "bergen": "198.18.1.2",
             "malmo": "198.18.1.3"}
LEAVES = ["oslo", "bergen", "malmo"]
SITE = {"origin": {"address": ADDRESSES["origin"]},
        "nodes": [{"name": "hub", "distance": 4},
                  *({"name": leaf, "parent": "hub", "address": ADDRESSES[leaf],
                     "clients": [client_address(leaf, 4, 0) + "/24"]} for leaf in LEAVES)],
        "listen": {"memcached": [f"{SERVICE[4]}:11211"]}}


def hits_of(server):
    with server.namespace.socket() as connection:
        connection.connect(server.endpoint)
        connection.sendall(b"stats\r\nquit\r\n")
        with connection.makefile() as stream:
            return int(re.search(r"get_hits (\d+)", stream.read())[1])


def test_replicas_are_refreshed_from_one_read_and_strays_are_deleted(lab):
    bed = Testbed(lab, "interface", SITE)
    bed.client.add_addresses(*(f"{address}/15" for address in ADDRESSES.values()))
    servers = {name: Memcached(bed.client, address) for name, address in ADDRESSES.items()}
    plan = bed.plan([("oslo", "user:1", 1e-6), ("bergen", "user:1", 1e-6)])
    bed.router.start("--plan", plan)
    arguments = [bed.client, lab.path("state"), "--site", bed.site, "--socket", bed.router.socket,
                 "--plan", plan, "--json", "user:1"]

    def node_for(leaf):
        return bed.router.ctl("route", "user:1", "--client", client_address(leaf))["node"]

    for leaf in LEAVES:
        servers[leaf].set("user:1", b"old")
    servers["origin"].set("user:1", b"new", flags=7)
    assert replicas(update(*arguments), "source", "result") == {
        "bergen": ["origin", "refreshed"], "oslo": ["bergen", "refreshed"],
        "malmo": [None, "purged"]}
    assert hits_of(servers["origin"]) == 1
    assert [servers[leaf].get("user:1") for leaf in LEAVES] == [(b"new", 7, -1)] * 2 + [None]

    servers["origin"].set("user:1", b"newer")
    with bed.client.nftables("chain out { type filter hook output priority 0; "
                             f"ip daddr {ADDRESSES['oslo']} drop; }}"):
        assert "error: oslo: no answer" in update(*arguments, "--timeout", "2s", status=1).stderr
    assert [node_for("oslo"), node_for("bergen")] == ["origin", "bergen"]
    update(*arguments)
    assert node_for("oslo") == "oslo" and servers["oslo"].get("user:1")[0] == b"newer"
    assert not exclusions(bed.router)


class SlowOrigin:
    """Answers the first read of a value with "old", once the gate opens, and others with "new"."""

    def __init__(self, namespace):
        self.is_asked, self.gate = threading.Event(), threading.Event()
        origin = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                for line in self.rfile:
                    self.wfile.write(origin._answer(line.split()))

        with namespace.entered():
            server = socketserver.ThreadingTCPServer((ADDRESSES["origin"], 11211), Handler)
        server.daemon_threads = True
        namespace.lab.serve(server)

    def _answer(self, words):
        if b"v" not in words:
            return b"HD s3\r\n"
        if self.is_asked.is_set():
            return b"VA 3 f0 t-1\r\nnew\r\n"
        self.is_asked.set()
        self.gate.wait(PATIENCE)
        return b"VA 3 f0 t-1\r\nold\r\n"


def test_a_warm_up_from_before_the_update_leaves_no_old_value(lab):
    bed = Testbed(lab, "interface", {**SITE, "plan": {"budget": 1}})
    bed.client.add_addresses(*(f"{address}/15" for address in ADDRESSES.values()))
    origin = SlowOrigin(bed.client)
    oslo, *_ = [Memcached(bed.client, ADDRESSES[leaf]) for leaf in LEAVES]
    bed.router.start("--plan", bed.plan([("oslo", "user:1", 1)]), "--state", lab.path("state"))
    controller = Controller(bed.client, bed.site, [bed.router.socket], replan="1h").start()
    controller.wait_until(origin.is_asked.is_set, "the warm-up to begin")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        updating = pool.submit(update, bed.client, controller.state, "user:1")
        wait_for(lambda: updating.done() or exclusions(bed.router) == {"user:1": {"oslo"}},
                 "the other nodes to be admitted")
        assert not updating.done()
        origin.gate.set()
        updating.result()
    assert oslo.get("user:1")[0] == b"new"
    controller.stop()
