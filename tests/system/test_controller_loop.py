"""The whole loop: clients, the real router, the controller, nginx and Varnish."""
import collections
import contextlib
import csv
import random
import threading
import time
from urllib.parse import urlsplit

import pytest

from harness.caches import HttpCache, Origin
from harness.controller import Controller, placements
from harness.http import Connection
from harness.operating import SmallDisk
from harness.process import wait_for
from harness.programs import treeline, treeline_json
from harness.testbed import SERVICE, Testbed, client_address

LEAVES = ["oslo", "bergen", "malmo"]
SERVERS = {"core": "nginx", "oslo": "varnish", "bergen": "nginx", "malmo": "nginx"}
ADDRESSES = {name: f"127.0.0.{9 + number}" for number, name in enumerate(["origin", *SERVERS])}
NAMES = {address: name for name, address in ADDRESSES.items()}
# What a leaf's clients look like to the nodes.
SOURCES = {leaf: f"127.0.{number}.1" for number, leaf in enumerate(LEAVES, 1)}
PEER, BALANCE = 1.5, 1.0
SITE = {
    "origin": {"url": f"http://{ADDRESSES['origin']}"},
    "nodes": [{"name": "core", "url": f"http://{ADDRESSES['core']}", "distance": 4}] + [
        {"name": leaf, "parent": "core", "url": f"http://{ADDRESSES[leaf]}",
         "clients": [client_address(leaf, 4, 0) + "/24"]} for leaf in LEAVES],
    "plan": {"budget": "24kB", "peer_distance": PEER, "balance": BALANCE},
    "listen": {"http": [f"{SERVICE[4]}:80"]},
    "health": {"path": "/health", "interval": "200ms", "timeout": "10s", "rise": 1, "fall": 2},
}


def distance(leaf, node):
    return 0 if node == leaf else {"core": 1, "origin": 5}.get(node, PEER)


def make_cycle(seed):
    """Requests to repeat for ever. Oslo asks the most, so that its limit binds."""
    generator = random.Random(seed)
    ranked = [f"/{number}" for number in generator.sample(range(60), 30)]
    cycle = [(leaf, target) for leaf, weight in zip(LEAVES, [36, 15, 12])
             for rank, target in enumerate(ranked, 1)
             for _ in range(round(weight / rank * generator.uniform(0.5, 1.5)))]
    generator.shuffle(cycle)
    return cycle


class Clients:
    """Ask the router and follow its redirects, in a thread, at up to 500 requests a second."""

    def __init__(self, bed, cycle):
        self.bed, self.cycle = bed, cycle
        self.answers = []  # the node that served each request, or None
        self._connections = {}
        self._is_over = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        bed.lab.callback(self._thread.join)
        bed.lab.callback(self._is_over.set)

    def _get(self, leaf, node, target):
        if (leaf, node) not in self._connections:
            self._connections[leaf, node] = self.bed.connect(leaf) if node is None else Connection(
                self.bed.host, ADDRESSES[node], source=SOURCES[leaf])
        reply = self._connections[leaf, node].get(target)
        if reply.headers.get("connection") == "close":
            self._connections.pop((leaf, node)).__exit__()
        return reply

    def _hang_up(self):
        while self._connections:
            self._connections.popitem()[1].__exit__()

    def _fetch(self, leaf, target):
        node = NAMES[urlsplit(self._get(leaf, None, target).location).hostname]
        reply = self._get(leaf, node, target)
        is_right = reply.status == 200 and reply.body.strip().endswith(target.encode())
        return node if is_right else None

    def _try(self, leaf, target):
        """Like any HTTP client, it tries again if a kept connection turns out to be dead."""
        for _ in range(2):
            with contextlib.suppress(OSError):
                return self._fetch(leaf, target)
            self._hang_up()
        return None

    def _run(self):
        due = time.monotonic()
        while not self._is_over.wait(max(due - time.monotonic(), 0)):
            due = max(due + 0.002, time.monotonic() - 0.1)
            cycle = self.cycle
            self.answers.append(self._try(*cycle[len(self.answers) % len(cycle)]))
        self._hang_up()

    def next_cycle(self, count=1):
        """The start and the end, in `answers`, of whole cycles that begin after now."""
        start = len(self.answers) + 1
        end = start + count * len(self.cycle)
        wait_for(lambda: len(self.answers) >= end, "a cycle of requests")
        return start, end

    def all_served(self):
        return all(self.answers[slice(*self.next_cycle())])


class Loop:
    def __init__(self, lab, kind="sockets", **flags):
        self.lab, self.bed = lab, Testbed(lab, kind, SITE)
        host = self.bed.host
        self.origin = Origin(host, ADDRESSES["origin"])
        self.caches = {name: HttpCache(host, self.bed.site, name, server, ADDRESSES[name])
                       for name, server in SERVERS.items()}
        for cache in self.caches.values():
            cache.wait().keep_log()
        self.router_state = flags.pop("router_state", None) or lab.path("router-state")
        self.router = self.bed.router.start("--state", self.router_state)
        self.clients = Clients(self.bed, make_cycle(1))
        self.controller = Controller(host, self.bed.site, [self.router.socket],
                                     **{"grace": "1s", **flags}).start()

    @property
    def plan(self):
        with self.router.control() as control:
            return control.ask("status")["plan"]

    def logged(self, start, end):
        """(leaf, node, cache status) for those of the clients' requests, by the servers' logs."""
        leaves = {address: leaf for leaf, address in SOURCES.items()}
        answers, found = self.clients.answers, []
        for node in ADDRESSES:
            first, last = answers[:start].count(node), answers[:end].count(node)

            def lines():
                served = self.origin.requests if node == "origin" else self.caches[node].served
                ours = [(leaves[line.client], node, line.cache) for line in served
                        if line.client in leaves]
                return ours[first:last] if len(ours) >= last else None
            if last > first:
                found += wait_for(lines, f"the log of {node}")
        return found

    def best_cost(self):
        """What the planner makes of the true demand."""
        path = self.lab.path("demand.csv")
        with open(path, "w", newline="") as file:
            csv.writer(file).writerows([("leaf", "object", "rate", "size"), *(
                (*pair, count, self.origin.size)
                for pair, count in collections.Counter(self.clients.cycle).items())])
        return treeline_json("plan", "--site", self.bed.site, "--demand", path,
                             "--out", self.lab.path("best.plan"))["cost"]

    def converge(self):
        best = self.best_cost()

        def has_converged():
            plan = self.plan
            if not plan:
                return False
            served = self.logged(*self.clients.next_cycle(4))  # split routes are random
            measured = sum(distance(leaf, node) for leaf, node, _ in served) / len(served)
            loads = collections.Counter(node for _, node, _ in served if node != "origin")
            strain = max(loads.values(), default=0) / (BALANCE * len(served) / len(SERVERS))
            print(f"measured {measured:.3f}, planned {plan['cost']:.3f}, best {best:.3f}, "
                  f"highest load {strain:.2f} of its limit")
            return (measured == pytest.approx(plan["cost"], rel=0.05) and strain <= 1.1
                    and measured <= 1.1 * best)
        self.controller.wait_until(has_converged, "the loop to converge")

    def wait_until_nodes_match(self):
        def match():
            plan = placements(self.router_state / "current.plan")
            return all(cache.stored == plan.get(name, set())
                       for name, cache in self.caches.items() if cache.server == "nginx")
        self.controller.wait_until(match, "the nodes to hold just the plan's copies")


def test_the_loop_converges_twice_and_no_client_misses(lab):
    loop = Loop(lab)
    loop.converge()
    loop.clients.cycle = make_cycle(2)
    loop.converge()
    loop.wait_until_nodes_match()

    _, end = loop.clients.next_cycle()
    assert all(loop.clients.answers[:end])
    assert {cache for _, node, cache in loop.logged(0, end) if node != "origin"} == {"HIT"}
    assert loop.controller.metric("operations_total", "purge", "done") > 10
    assert any(line.method == "PURGE" for line in loop.caches["oslo"].served)
    loop.controller.stop()


def test_clients_are_served_after_each_part_is_killed(lab):
    loop = Loop(lab, "interface", half_life="1s")
    controller, clients = loop.controller, loop.clients
    controller.wait_for("settled")

    loop.caches["bergen"].process.kill()
    controller.wait_for_log("bergen: down or drained")
    assert clients.all_served()
    controller.wait_until(lambda: "bergen" not in placements(controller.state / "live.plan"),
                          "a plan around the node")
    loop.caches["bergen"].start()
    controller.wait_until(lambda: "bergen" in clients.answers[-100:], "the node to serve again")

    # The controller, with purges pending.
    clients.cycle = make_cycle(2)
    controller.wait_until(lambda: controller.metric("copies_to_purge"), "a change")
    controller.process.kill()
    assert clients.all_served()
    controller.start()

    # The router, as a plan reaches it.
    clients.cycle = make_cycle(3)
    controller.wait_for("published", after=len(controller.events("published")))
    loop.router.kill()
    loop.router.start("--state", loop.router_state)
    assert loop.plan and clients.all_served()

    loop.wait_until_nodes_match()
    controller.stop()
    controller.check_state()


def test_a_full_disk_holds_plans_still_and_harms_nothing(lab):
    disk = SmallDisk(lab).path
    loop = Loop(lab, state=disk / "controller", router_state=disk / "router", half_life="1s")
    controller = loop.controller
    controller.wait_for("settled")

    # The ballast is topped up, since a write under way may yet free some room.
    def is_full():
        with contextlib.suppress(OSError), open(disk / "ballast", "ab", buffering=0) as ballast:
            while ballast.write(bytes(4096)):
                pass
        return "plans stay as they are" in controller.process.log
    loop.clients.cycle = make_cycle(2)
    controller.wait_until(is_full, "a plan that cannot be stored")
    assert "No space left on device" in controller.process.log
    assert loop.clients.all_served() and controller.metric("state_failures_total") > 0
    controller.stop()
    controller.check_state()
    treeline("show", disk / "router" / "current.plan")

    stuck = loop.plan["id"]
    controller.start().wait_for_log("No space left on device")
    assert "going on without it" not in controller.process.log
    (disk / "ballast").unlink()
    controller.wait_until(lambda: loop.plan["id"] != stuck, "a new plan")
    loop.wait_until_nodes_match()
    _, end = loop.clients.next_cycle()
    assert all(loop.clients.answers[:end])
    assert {cache for _, node, cache in loop.logged(0, end) if node != "origin"} == {"HIT"}
