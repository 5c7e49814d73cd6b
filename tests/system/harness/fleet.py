"""A NATS cluster with the shipped permissions, routers with their agents, and clients, on a bridge.
"""
import json
import secrets
import shutil
import threading

from .http import Connection
from .plans import make_plan, write_site
from .process import wait_for
from .programs import BUILD, ROOT
from .router import Router
from .testbed import KIND_ARGUMENTS, LEAVES, client_address, node_of, standard_site

EXAMPLES = ROOT / "config/examples/fleet"
EDGES = ["edge1", "edge2", "edge3"]
HUB = "198.18.0.1"


class Cluster:
    """nats-server processes in one namespace. With `is_open`, anyone may do anything."""

    def __init__(self, namespace, address, size=3, is_open=False, more=""):
        self.namespace, self.address, self.size = namespace, address, size
        self.folder = namespace.lab.path("nats")
        self.folder.mkdir()
        self.urls = [f"nats://{address}:{4222 + number}" for number in range(size)]
        self.passwords = {user: secrets.token_hex(12) for user in ["controller", *EDGES]}
        for user, password in self.passwords.items():
            self.login(user).write_text(f"{user}:{password}\n")
        (self.folder / "passwords.conf").write_text("".join(
            f'{user.upper()}_PASSWORD: "{word}"\n' for user, word in self.passwords.items()))
        shutil.copy(EXAMPLES / "permissions.conf", self.folder)
        self.more = more + ("" if is_open else "\ninclude permissions.conf")
        self.servers = {}

    def login(self, user):
        return self.folder / f"{user}.login"

    def launch(self, number):
        routes = ", ".join(f"nats://127.0.0.1:{6222 + other}" for other in range(self.size))
        cluster = f"cluster {{name: lab, listen: 127.0.0.1:{6222 + number}, routes: [{routes}]}}"
        path = self.folder / f"{number}.conf"
        path.write_text(f"server_name: nats{number}\nlisten: {self.address}:{4222 + number}\n"
                        f"http: 127.0.0.1:{8222 + number}\n"
                        f'jetstream {{store_dir: "{self.folder}/store{number}"}}\n'
                        f"{cluster if self.size > 1 else ''}\n{self.more}\n")
        self.servers[number] = self.namespace.start("nats-server", "-c", path)
        self.namespace.lab.callback(self.servers[number].kill)

    def start(self):
        for number in range(self.size):
            self.launch(number)
        for server in self.servers.values():
            server.wait_until(lambda: "Server is ready" in server.log, "NATS is ready")
        wait_for(lambda: self.size == 1 or self._look()["meta_cluster"].get("leader"),
                 "JetStream to elect a leader")
        return self

    def _look(self):
        number = next(number for number, server in self.servers.items() if server.running)
        with Connection(self.namespace, "127.0.0.1", 8222 + number) as connection:
            connection.send(b"GET /jsz?streams=true HTTP/1.0\r\n\r\n")
            return json.loads(connection.rest().partition(b"\r\n\r\n")[2])

    def stream(self, name):
        """What the server knows of a stream: "state", "cluster" and so on."""
        return next(stream for account in self._look()["account_details"]
                    for stream in account.get("stream_detail", []) if stream["name"] == name)

    def head_keeper(self):
        """The number of the server through which every change of the head goes."""
        return int(self.stream("KV_treeline_main")["cluster"]["leader"].removeprefix("nats"))

    def kill(self):
        for server in self.servers.values():
            server.kill()

    def wipe(self):
        self.kill()
        for store in self.folder.glob("store*"):
            shutil.rmtree(store)


class Edge:
    """One edge server: a router on an address of its own, and its agent."""

    def __init__(self, fleet, name, number):
        self.fleet, self.name = fleet, name
        self.address = f"198.18.0.{10 + number}"
        self.namespace = fleet.lab.namespace(name)
        self.state = fleet.lab.path("state")
        self.router = self.agent = None

    def start_router(self, *more, **sections):
        site = write_site(self.fleet.lab.path("site.yaml"), {
            **self.fleet.content, "listen": {"http": [f"{self.address}:80"]}, **sections})
        if not self.router:
            self.router = Router(self.namespace, site, *KIND_ARGUMENTS[self.fleet.kind])
        self.router.site = site
        self.router.start(*more)

    def start_agent(self):
        self.agent = self.namespace.start(
            BUILD / "treeline", "fleet", "agent", "--site", self.fleet.site, "--name", self.name,
            "--socket", self.router.socket, "--state", self.state,
            "--credentials", self.fleet.cluster.login(self.name), name=f"{self.name}-agent")

    def ask(self, command, **members):
        with self.router.control() as control:
            return control.ask(command, **members)

    @property
    def plan(self):
        return (self.ask("status")["plan"] or {}).get("id")

    def cut_off(self):
        """A block in which it cannot reach NATS, while clients still reach it."""
        return self.namespace.nftables(
            "chain i { type filter hook input priority 0; tcp sport 4222-4224 drop; }\n"
            "chain o { type filter hook output priority 0; tcp dport 4222-4224 drop; }")

    def connect(self, leaf="oslo"):
        return Connection(self.fleet.hub, self.address, source=client_address(leaf))

    def node_for(self, target, leaf="oslo"):
        with self.connect(leaf) as connection:
            return node_of(connection.get(target))


class Fleet:
    """NATS, clients and controllers are in the namespace `hub`. `settings` go in its section.

    The lease is so long that no stall of the machine passes for silence. A program that is to
    notice one gets a site of its own, from `site_with`.
    """

    def __init__(self, lab, site=None, edges=3, cluster=None, kind="interface", **settings):
        self.lab, self.kind = lab, kind
        self.hub = lab.namespace("hub")
        self.edges = [Edge(self, name, number) for number, name in enumerate(EDGES[:edges], 1)]
        lab.bridge(self.hub, *(edge.namespace for edge in self.edges))
        self.hub.add_addresses(f"{HUB}/15", *(f"{client_address(leaf)}/15" for leaf in LEAVES))
        for edge in self.edges:
            edge.namespace.add_addresses(f"{edge.address}/15")
        self.cluster = Cluster(self.hub, HUB, **(cluster or {}))
        self.content = {**(site or standard_site()), "fleet": {
            "servers": self.cluster.urls, "credentials": str(self.cluster.login("controller")),
            "heartbeat": "200ms", "lease": "5m", **settings}}
        self.site = write_site(lab.path("site.yaml"), self.content)

    def site_with(self, **settings):
        return write_site(self.lab.path("site.yaml"),
                          {**self.content, "fleet": {**self.content["fleet"], **settings}})

    def start(self):
        for edge in self.edges:
            edge.start_router()
        self.cluster.start()
        for edge in self.edges:
            edge.start_agent()
        return self

    def run(self, *arguments, status=0, site=None):
        """`treeline fleet`, which must exit with `status` unless that is None."""
        done = self.hub.run(BUILD / "treeline", "fleet", *arguments, "--site", site or self.site,
                            check=False)
        assert status in (None, done.returncode), f"{arguments}: {done.stderr}"
        return done

    def report(self, *arguments, site=None):
        return json.loads(self.run(*arguments, "--json", site=site).stdout)

    def wait_status(self, condition, what, site=None):
        """The first status that meets the condition. NATS may be unwell meanwhile."""
        def look():
            done = self.run("status", "--json", status=None, site=site)
            status = json.loads(done.stdout or "null")
            return status and condition(status) and status
        return wait_for(look, what)

    def wait_for_agents(self, count=None):
        """The first change makes the streams, and only then are reports kept."""
        self.run("enable", self.content["nodes"][-1]["name"])
        self.wait_status(lambda status: len(status["routers"]) == (count or len(self.edges)),
                         "every agent's report")
        return self

    def wait_in_step(self):
        return self.wait_status(
            lambda status: status["stage"] in ("done", "stopped")
            and [(router["health"], router["lag"]) for router in status["routers"]]
            == [("ok", 0)] * len(self.edges), "every router to serve the fleet's plan")

    def plan(self, demand):
        """A plan that puts each row's object on that row's leaf."""
        return make_plan(self.lab.path("demand.plan"), self.site, demand, len(demand))


class Load:
    """Asks every router for `targets` in turn, for the length of a block, and fails it if any
    request goes unanswered. `check` gets each target and its reply."""

    def __init__(self, edges, targets, check=lambda target, reply: node_of(reply)):
        self.targets, self.check = targets, check
        self.answered = {edge.name: 0 for edge in edges}
        self._faults = []
        self._stop = threading.Event()
        self._threads = [threading.Thread(target=self._ask, args=[edge]) for edge in edges]

    def _ask(self, edge):
        try:
            while not self._stop.wait(0.02):
                with edge.connect() as connection:
                    for target in self.targets:
                        self.check(target, connection.get(target))
                        self.answered[edge.name] += 1
        except (AssertionError, OSError) as fault:
            self._faults.append((edge.name, fault))

    def wait_for_more(self):
        before = dict(self.answered)
        wait_for(lambda: self._faults or all(count > before[name] + 20 for name, count
                                             in self.answered.items()), "more answers")

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *failure):
        self._stop.set()
        for thread in self._threads:
            thread.join()
        assert not self._faults
