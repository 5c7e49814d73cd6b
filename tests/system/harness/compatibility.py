"""Runs the programs on a version's folder of tests/compatibility/, and notes what they do.

A note is one line of text. Those of a release are kept, and later versions must give them too.
"""
import collections
import csv
import io
import json
import re
import shutil
import socket

import yaml

from .controller import MockRouter
from .fleet import Cluster
from .http import Connection, request
from .nginx import Nginx
from .plans import write_site
from .process import wait_for
from .programs import BUILD, ROOT, treeline
from .router import Router
from .testbed import Testbed, client_address
from .tls import Authority
from .usage import usages

VERSIONS = ROOT / "tests/compatibility"
SUBJECTS = ["flags", "routes", "json", "replies", "metrics", "state"]
HOST = "cdn.example.net"
LEAVES = ["oslo", "bergen", "malmo"]
KINDS = {dict: "object", list: "array", str: "string", int: "number", float: "number",
         bool: "boolean", type(None): "null"}
# The origin and every cache. /stuck cannot be purged, so its update stays open.
NODES = """server {
    listen 80;
    location ~ /stuck$ { if ($request_method = PURGE) { return 500; } return 200 "stuck"; }
    location / { return 200 "object"; }
}"""


def shape(value, path=""):
    """Yields ".nodes[].name string" and the like, for every member."""
    yield f"{path or '.'} {KINDS[type(value)]}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from shape(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from shape(item, f"{path}[]")


def lost(kept, noted):
    """The kept notes that are given no more. A member may be null on either side."""
    kinds = collections.defaultdict(set)
    for note in noted:
        place, _, kind = note.rpartition(" ")
        kinds[place].add(kind)

    def holds(place, _, kind):
        return kinds[place] & {kind, "null"} or (kind == "null" and kinds[place])
    return sorted(note for note in kept if not holds(*note.rpartition(" ")))


def name_of(line):
    """The command, with those flags that change what kind of thing it prints."""
    name = "treeline"
    for word in line.split():
        if f"{name} {word}" in usages():
            name += f" {word}"
    return " ".join([name, *re.findall(r"--(?:counts|placements|routes)", line)])


def flag_notes():
    for name, usage in usages().items():
        yield name
        if not name.startswith("treeline ctl "):
            yield from (f"{name} {flag}{' VALUE' * bool(value)}"
                        for flag, value in usage.flags.items())


class Trial:
    """A testbed with a copy of a version's folder. `notes` is {subject: set of lines}."""

    def __init__(self, lab, version):
        self.bed = Testbed(lab, "interface")
        self.host, self.folder = self.bed.host, lab.path("version")
        self.notes = collections.defaultdict(set)
        shutil.copytree(version, self.folder)
        for part, path in Authority(lab).issue(HOST).items():
            shutil.copy(path, self.folder / {"chain": "cdn.pem", "key": "cdn.key"}[part])
        Nginx(self.host, NODES, "127.0.0.9")

        site = yaml.safe_load((self.folder / "site.yaml").read_text())
        fleet = {key: value for key, value in site.pop("fleet").items()
                 if key not in ("tls", "credentials")}
        cluster = Cluster(self.host, "127.0.0.1", size=1, is_open=True).start()
        write_site(self.folder / "local.yaml", site)
        write_site(self.folder / "fleet.yaml",
                   {**site, "fleet": {**fleet, "servers": cluster.urls}})

    def run(self, line):
        return self.host.run(BUILD / "treeline", *line.split(), cwd=self.folder, check=False)

    def report(self, line):
        return json.loads(self.run(f"{line} --json").stdout or "null")

    def start(self, line):
        return self.host.start(BUILD / "treeline", *line.split(), cwd=self.folder)

    def make_router(self, state):
        router = Router(self.host, self.folder / "site.yaml", "--interface", "eth0",
                        "--state", self.folder / state, "--metrics", 9100,
                        "--access-log", self.folder / "router.log")
        router.socket = self.folder / "router.sock"
        return router

    def start_controller(self, router="router.sock"):
        return self.start("controller --site local.yaml --state state/controller --json --socket "
                          f"{router} --metrics 9190 --interval 100ms --replan 500ms --grace 1ms")

    def start_agent(self):
        agent = self.start("fleet agent --site fleet.yaml --name edge1 --socket router.sock "
                           "--state state/agent")
        self.run("fleet enable oslo --site fleet.yaml")  # the first change makes the streams
        agent.wait_until(
            lambda: (self.report("fleet status --site fleet.yaml") or {}).get("routers"),
            "the agent's first report")
        return agent

    def get(self, leaf, target):
        with self.bed.connect(leaf) as connection:
            return connection.ask(request(target, host=HOST))

    def metrics(self, port):
        with Connection(self.host, "127.0.0.1", port) as connection:
            return connection.get("/metrics").body.decode()

    def _script(self, name, part):
        text = (self.folder / name).read_text()
        return [line.split(" ", 1)
                for line in re.search(rf"^\[{part}\]\n((?:.+\n)+)", text, re.M)[1].splitlines()]

    def note_shape(self, subject, source, value):
        self.notes[subject] |= {f"{source}: {member}" for member in shape(value)}

    def run_commands(self, part):
        for status, line in self._script("commands.txt", part):
            done = self.run(line)
            assert done.returncode == int(status), f"{line}: {done.stderr}"
            name = name_of(line)
            if done.stdout and "--json" in line:
                self.note_shape("json", name, json.loads(done.stdout))
            elif done.stdout:
                self.notes["json"].add(f"{name}: CSV {done.stdout.splitlines()[0]}")

    def send_messages(self, part, path):
        with self.host.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as stream:
            connection.connect(str(self.folder / path))
            for is_accepted, line in self._script("messages.txt", part):
                message = json.loads(line)
                plan = (self.folder / "today.plan").read_bytes() * ("bytes" in message)
                connection.sendall(line.encode() + b"\n" + plan)
                reply = json.loads(stream.readline())
                assert reply["ok"] == json.loads(is_accepted), f"{line}: {reply}"
                stream.read(reply.get("bytes", 0))
                self.note_shape("replies", message["command"] if reply["ok"] else "refusal", reply)

    def note_metrics(self, port):
        page = self.metrics(port)
        self.notes["metrics"] |= set(re.findall(r"^# TYPE (.*)", page, re.M))
        for name, labels in re.findall(r"^(\w+)\{(.*)\}", page, re.M):
            self.notes["metrics"].add(f"{name} by {','.join(re.findall(r'([a-z_]+)=', labels))}")

    def note_routes(self, router):
        """What the plan file says, and what a router makes of it and of the site file."""
        for listing in "--placements", "--routes":
            lines = treeline("show", self.folder / "today.plan", listing).stdout.splitlines()
            self.notes["routes"] |= {f"show {listing}: {line}" for line in lines}
        rows = csv.DictReader(io.StringIO((self.folder / "demand.csv").read_text()))
        targets = {row["object"].removeprefix(HOST) for row in rows} | {"/x", "/y", "/z?w=1"}
        with router.control() as control:
            for leaf, target in ((leaf, target) for leaf in LEAVES for target in targets):
                route = control.ask("route", object=target, host=HOST, client=client_address(leaf))
                reply = self.get(leaf, target)
                shares = [f"{part['node']}={part['share']:.3f}" for part in route["shares"]]
                self.notes["routes"].add(" ".join([f"{leaf} {target}:", route["reason"],
                                                   *(shares or [reply.location])]))
        for header in "cache-control", "access-control-allow-origin":
            self.notes["routes"].add(f"{header}: {reply.headers[header]}")


def events_of(controller, name):
    events = map(json.loads, re.findall(r"^(\{.*\})\n", controller.log, re.M))
    return [event for event in events if event["event"] == name]


def _use_controller(trial):
    def has_changed_the_plan():
        for leaf in LEAVES:
            trial.get(leaf, "/a")
        return any(event["change"] for event in events_of(controller, "decision"))

    controller = trial.start_controller()
    controller.wait_until(has_changed_the_plan, "a new plan")
    controller.wait_until(lambda: {event["plan"] for event in events_of(controller, "published")}
                          & {event["plan"] for event in events_of(controller, "settled")},
                          "the plan to settle")
    trial.run_commands("controller")
    trial.send_messages("controller", "state/controller/update.sock")
    trial.note_metrics(9190)
    for name in "decision", "published", "settled":
        for event in events_of(controller, name):
            trial.note_shape("json", f"treeline controller, {name}", event)
    assert controller.stop() == 0


def use(lab, version):
    """Runs all of its commands and messages. This leaves new folders under state/ of the copy."""
    trial = Trial(lab, version)
    shutil.rmtree(trial.folder / "state", ignore_errors=True)
    (trial.folder / "state").mkdir()
    trial.notes["flags"] = set(flag_notes())
    trial.run_commands("alone")

    router = trial.make_router("state/router").start("--plan", trial.folder / "today.plan")
    trial.note_routes(router)
    log = trial.folder / "router.log"
    wait_for(lambda: "\n" in log.read_text(), "the first samples")
    trial.note_shape("json", "access log", json.loads(log.read_text().splitlines()[0]))
    trial.run_commands("router")
    trial.send_messages("router", "router.sock")
    trial.note_metrics(9100)

    _use_controller(trial)
    agent = trial.start_agent()
    trial.run_commands("fleet")
    assert agent.stop() == 0
    router.stop()
    return trial


def _resume_router(trial):
    router = trial.make_router("state/router").start("--plan", trial.folder / "today.plan")
    status = router.ctl("status")
    yield from (f"router: {key} {status[key]['id']}" for key in ("plan", "previous"))
    yield from (f"router: {node['name']} is {node['state']}" for node in status["nodes"])
    for entry in router.ctl("exclusions")["objects"]:
        yield f"router: {entry['key']} avoids {','.join(sorted(entry['nodes']))}"
    router.stop()


def _resume_controller(trial):
    """Its router is a stand-in, which shows the first plan even if a second follows at once."""
    router, loads = MockRouter(trial.bed.lab), []
    router.on_load = loads.append
    controller = trial.start_controller(router.socket)
    decisions = controller.wait_until(lambda: events_of(controller, "decision"), "a decision")
    yield f"controller: requests in the history {decisions[0]['requests']:.0f}"
    for node, keys in controller.wait_until(lambda: loads, "the stored plan")[0].items():
        yield f"controller: its plan has on {node} {' '.join(sorted(keys))}"
    yield "controller: " + re.search(r"^\w+_updates_open .*", trial.metrics(9190), re.M)[0]
    assert controller.stop() == 0
    assert not list(trial.folder.glob("state/controller/*.damaged")), controller.log


def _resume_agent(trial):
    trial.make_router("empty").start()
    agent = trial.start_agent()
    trial.run("fleet publish today.plan --site fleet.yaml")
    [edge] = trial.report("fleet status --site fleet.yaml")["routers"]
    yield f"agent: a wiped fleet goes on with version {edge['version']}"
    assert agent.stop() == 0


def resume(lab, version):
    """The notes of starting each service on its kept state folder."""
    trial = Trial(lab, version)
    return {*_resume_router(trial), *_resume_controller(trial), *_resume_agent(trial)}
