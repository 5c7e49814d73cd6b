"""A real router before real caches, whose objects have versions, and clients that note them."""
import collections
import contextlib
import json
import threading
import time
from urllib.parse import urlsplit

from .caches import HttpCache, Origin
from .http import Connection
from .process import wait_for
from .programs import BUILD
from .testbed import SERVICE, Testbed, client_address

ORIGIN, CLIENT = "127.0.0.9", "127.0.2.1"
NODES = {"hub": ("127.0.0.10", "nginx"), "oslo": ("127.0.0.11", "nginx"),
         "bergen": ("127.0.0.12", "varnish"), "malmo": ("127.0.0.13", "nginx")}
LEAVES = ["oslo", "bergen", "malmo"]
FIRST_SIZE = 100  # an object's version is told by its size

Seen = collections.namedtuple("Seen", "began node version")


def update(namespace, state, *arguments, status=0, **options):
    """The finished `treeline update`."""
    done = namespace.run(BUILD / "treeline", "update", "--state", state, *arguments, check=False,
                         **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def replicas(done, *members):
    """{node: [member, ...]} of the one object in a JSON report."""
    [updated] = json.loads(done.stdout)["objects"]
    return {row["node"]: [row[member] for member in members] for row in updated["replicas"]}


def exclusions(router):
    with router.control() as control:
        return {row["key"]: set(row["nodes"]) for row in control.ask("exclusions")["objects"]}


def http_site():
    """The cheapest way from the origin leads to malmo, then to bergen, and then to oslo."""
    nodes = [{"name": name, "url": f"http://{address}"} for name, (address, _) in NODES.items()]
    for node in nodes[1:]:
        node.update(parent="hub", clients=[client_address(node["name"], 4, 0) + "/24"],
                    bandwidth=2 if node["name"] == "malmo" else 1)
    return {"origin": {"url": f"http://{ORIGIN}"}, "nodes": nodes,
            "links": [{"from": "bergen", "to": other, "bandwidth": 10}
                      for other in ["oslo", "malmo"]],
            "plan": {"budget": 100, "unplanned": {"policy": "rendezvous", "nodes": ["hub"]}},
            "listen": {"http": [f"{SERVICE[4]}:80"]}}


class Hierarchy(Testbed):
    """Origin, caches and clients share a namespace. Each row of `demand` gets a copy."""

    def __init__(self, lab, demand):
        super().__init__(lab, "device", http_site())
        self.origin = Origin(self.client, ORIGIN, FIRST_SIZE)
        self.caches = {name: HttpCache(self.client, self.site, name, server, address)
                       for name, (address, server) in NODES.items()}
        self.router_state = lab.path("router-state")
        self.router.start("--plan", self.plan(demand), "--state", self.router_state)
        self.state = lab.path("state")
        for cache in self.caches.values():
            cache.wait()

    def publish(self, target, version, **rule):
        self.origin.rules[target] = {"size": FIRST_SIZE + version, **rule}

    def update(self, *arguments, **options):
        """By the controller if one runs, and else directly."""
        return update(self.client, self.state, "--site", self.site, "--socket", self.router.socket,
                      *arguments, **options)

    def ask(self, node, target, *headers, source=CLIENT):
        address = NODES[node][0] if node in NODES else ORIGIN
        with Connection(self.client, address, source=source) as connection:
            return connection.get(target, *headers)

    def version_at(self, node, target):
        reply = self.ask(node, target)
        assert reply.status == 200
        return len(reply.body) - FIRST_SIZE

    def warm(self, target, nodes=LEAVES):
        for node in nodes:
            self.version_at(node, target)

    def node_for(self, target, leaf="oslo", family=4):
        with self.connect(leaf, family) as connection:
            address = urlsplit(connection.get(target).location).hostname
        return next((name for name in NODES if NODES[name][0] == address), "origin")

    def fetches_by_nodes(self, target):
        return sum(asked.target == target and asked.client != CLIENT
                   for asked in self.origin.requests)

    def cut_off(self, node):
        """Refuses what is sent there, as a network that has lost its route does."""
        return self.client.nftables("chain out { type filter hook output priority 0; "
                                    f"ip daddr {NODES[node][0]} tcp dport 80 reject with tcp reset;"
                                    " }")


class Load(contextlib.AbstractContextManager):
    """A client for each leaf, which asks the router for `target` and follows the redirect."""

    def __init__(self, hierarchy, target):
        self.seen, self.failures = [], []
        self._hierarchy, self._target, self._ends = hierarchy, target, threading.Event()
        self._threads = [threading.Thread(target=self._run, args=(leaf,)) for leaf in LEAVES]
        for thread in self._threads:
            thread.start()

    def _run(self, leaf):
        while not self._ends.wait(0.002):
            began = time.monotonic()
            try:
                node = self._hierarchy.node_for(self._target, leaf)
                self.seen.append(Seen(began, node, self._hierarchy.version_at(node, self._target)))
            except (OSError, AssertionError) as failure:
                self.failures.append(failure)

    def __exit__(self, *failure):
        self._ends.set()
        for thread in self._threads:
            thread.join()

    def since(self, moment):
        return [seen for seen in self.seen if seen.began > moment]

    def wait_for_nodes(self, nodes):
        """Until each of them has answered a request that began from now on."""
        now = time.monotonic()
        wait_for(lambda: {seen.node for seen in self.since(now)} >= set(nodes), f"{nodes} to serve")
