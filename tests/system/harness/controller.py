"""treeline controller as a process, and a stand-in router whose demand a test dictates."""
import csv
import io
import json
import re
import socket
import socketserver
import time

from .http import Connection
from .plans import plan_id
from .programs import BUILD, treeline

QUICK = {"interval": "100ms", "replan": "1s", "grace": "200ms", "patience": "1s"}
METRICS_PORT = 9190


def placements(plan_path):
    """{node: {object, ...}}"""
    held = {}
    for row in csv.DictReader(io.StringIO(treeline("show", plan_path, "--placements").stdout)):
        held.setdefault(row["node"], set()).add(row["object"])
    return held


class Controller:
    """`flags` are its options, with _ for -; True stands for no value."""

    def __init__(self, namespace, site, sockets, **flags):
        self.namespace = namespace
        self.state = flags.pop("state", None) or namespace.lab.path("state")
        self.site = site
        self.arguments = ["controller", "--state", self.state, "--json",
                          *(word for path in sockets for word in ("--socket", path))]
        self.flags = {**QUICK, "metrics": METRICS_PORT, **flags}
        self.process = None

    def start(self, **flags):
        words = []
        for name, value in {"site": self.site, **self.flags, **flags}.items():
            words += ["--" + name.replace("_", "-")] + ([] if value is True else [value])
        self.process = self.namespace.start(BUILD / "treeline", *self.arguments, *words,
                                            name="controller")
        return self

    def stop(self):
        assert self.process.stop() == 0, self.process.log

    def events(self, name, **members):
        events = map(json.loads, re.findall(r"^(\{.*\})\n", self.process.log, re.M))
        return [event for event in events if event["event"] == name
                and all(event[key] == value for key, value in members.items())]

    def wait_until(self, condition, what):
        return self.process.wait_until(condition, what)

    def wait_for(self, name, after=0, **members):
        """The first such event after the `after` that came before."""
        return self.wait_until(lambda: self.events(name, **members)[after:],
                               f"{name} {members}")[0]

    def wait_for_log(self, text):
        self.wait_until(lambda: text in self.process.log, f"'{text}' in the log")

    def wait_for_rounds(self, count):
        self.wait_for("decision", after=len(self.events("decision")) + count - 1)

    def metrics_text(self):
        port = self.flags["metrics"]
        self.wait_until(lambda: self.namespace.is_listening("127.0.0.1", port), "metrics")
        with Connection(self.namespace, "127.0.0.1", port) as connection:
            return connection.get("/metrics").body.decode()

    def metric(self, name, *labels):
        """The sum of the samples that have all these label values."""
        samples = re.findall(rf"^treeline_controller_{name}(\{{.*\}})? (\S+)$",
                             self.metrics_text(), re.M)
        assert samples, name
        return sum(float(value) for has, value in samples
                   if all(f'"{label}"' in has for label in labels))

    def check_state(self):
        """Every stored plan is whole, and no draft is left over."""
        for path in self.state.iterdir():
            assert path.name in ("history", "target.plan", "live.plan", "copies.plan",
                                 "updates", "update.sock")
            if path.suffix == ".plan":
                treeline("show", path)


class MockRouter:
    """Speaks the control protocol. Counts `rates`, {(leaf, object): requests a second}."""

    def __init__(self, lab, rates=None):
        self.lab = lab
        self.socket = lab.path("mock.sock")
        self.rates = rates or {}
        self.states = {}  # node: "down" or "drained"
        self.refusal = None  # of plans
        self.is_away = False
        self.on_load = None  # sees each plan's placements before it is live
        self.plan = self.plan_id = None
        self.held = {}
        self.resets = self.looks = 0
        self.rival_interval = None  # of another controller, whose first reset is at the first look
        self._since = time.monotonic() - 5
        router = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                if not router.is_away and (line := self.rfile.readline()):
                    reply, body = router._answer(json.loads(line), self.rfile)
                    self.wfile.write(json.dumps({"v": 1, "ok": True, **reply}).encode() + b"\n")
                    self.wfile.write(body)
                self.request.shutdown(socket.SHUT_RDWR)

        server = socketserver.UnixStreamServer(str(self.socket), Handler)
        server.handle_error = lambda *arguments: None  # controllers are killed in mid-request
        lab.serve(server)

    def load(self, plan_bytes):
        path = self.lab.path("loaded.plan")
        path.write_bytes(plan_bytes)
        held = placements(path)
        if self.on_load:
            self.on_load(held)
        self.plan, self.plan_id, self.held = plan_bytes, plan_id(plan_bytes), held

    def _count(self, reset):
        now = time.monotonic()
        if self.rival_interval and not self.looks:
            self._since = now - 0.001
        elif self.rival_interval:
            self._since = now - (now - self._since) % self.rival_interval
        since = self._since
        self.looks += 1
        if reset:
            self._since = now
            self.resets += 1
        return {"seconds": now - since,
                "counts": [[leaf, key, int(rate * now) - int(rate * since)]
                           for (leaf, key), rate in self.rates.items()]}

    def _answer(self, request, stream):
        if request["command"] == "demand":
            return self._count(request["reset"]), b""
        if request["command"] == "plan":
            return {"bytes": len(self.plan)}, self.plan
        if request["command"] == "load":
            plan_bytes = stream.read(request["bytes"])
            if self.refusal:
                return {"ok": False, "error": self.refusal}, b""
            self.load(plan_bytes)
        return {"plan": self.plan_id and {"id": self.plan_id},
                "nodes": [{"name": name, "state": state}
                          for name, state in self.states.items()]}, b""
