"""The time until a plan is live on three routers behind NATS, and on a crowd of agents."""
import json
import os
import socketserver
import tempfile
import threading
import time
import zlib

from harness.fleet import Fleet
from harness.lab import Lab
from harness.plans import make_plan
from harness.programs import BUILD
from support.report import TREELINE, Figure
from support.workload import LEAVES

CROWD = 100
USUAL = {"heartbeat": "1s", "lease": "10s"}


class Sink:
    """Stands in for a router, and takes only a plan whose every byte is right."""

    def __init__(self, lab, checksum):
        self.socket, self.plan, started = lab.path("sink.sock"), None, time.monotonic()
        sink = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                left, seen, piece = json.loads(self.rfile.readline()).get("bytes", 0), 0, None
                while left and (piece := self.rfile.read(min(left, 1 << 20))):
                    left, seen = left - len(piece), zlib.crc32(piece, seen)
                if piece and seen == checksum:
                    sink.plan = {"id": piece[-8:][::-1].hex()}
                self.wfile.write(json.dumps({"ok": True, "uptime": time.monotonic() - started,
                                             "plan": sink.plan}).encode() + b"\n")

        server = socketserver.ThreadingUnixStreamServer(str(self.socket), Handler)
        server.handle_error = lambda *arguments: None  # agents are killed in mid-request
        threading.Thread(target=server.serve_forever, daemon=True).start()
        lab.callback(server.server_close)
        lab.callback(threading.Thread(target=server.shutdown, daemon=True).start)


def timed_publish(fleet, plan, *options):
    began = time.monotonic()
    status = fleet.report("publish", plan, *options)
    return time.monotonic() - began, status


def measure_routers(bench):
    # In the build folder, because /tmp may be memory, where storing a plan costs nothing.
    with tempfile.TemporaryDirectory(dir=BUILD) as disk, Lab() as lab:
        fleet = Fleet(lab, json.loads(bench.workload.site.read_text()), **USUAL)
        small = make_plan(lab.path("small.plan"), fleet.site, [(LEAVES[0], "/a", 1)], 1)
        fleet.cluster.start()
        for edge in fleet.edges:
            edge.start_router("--state", f"{disk}/{edge.name}")
            edge.start_agent()
        fleet.wait_for_agents()

        def measure(*options):
            fleet.run("publish", small, "--no-canary")
            seconds, status = timed_publish(fleet, bench.workload.plan, *options)
            if {edge.plan for edge in fleet.edges} != {status["plan"]}:
                raise RuntimeError("a router lacks the plan")
            return seconds

        return bench.interleave({TREELINE: lambda: {"at once": measure("--no-canary"),
                                                    "staged": measure()}})


def measure_crowd(bench):
    with Lab() as lab:
        fleet = Fleet(lab, json.loads(bench.workload.site.read_text()), edges=0,
                      cluster={"is_open": True}, **USUAL).start()
        checksum = zlib.crc32(bench.workload.plan.read_bytes())
        sinks = [Sink(lab, checksum) for _ in range(CROWD)]
        for number, sink in enumerate(sinks):
            agent = fleet.hub.start(BUILD / "treeline", "fleet", "agent", "--site", fleet.site,
                                    "--name", f"sink{number}", "--socket", sink.socket)
            lab.callback(agent.kill)
        fleet.wait_for_agents(CROWD)
        seconds, status = timed_publish(fleet, bench.workload.plan, "--no-canary")
        return seconds, sum(sink.plan != {"id": status["plan"]} for sink in sinks)


def run(bench):
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {bench.server_cpu, bench.client_cpu})
    try:
        samples = measure_routers(bench)
        seconds, missed = measure_crowd(bench)
    finally:
        os.sched_setaffinity(0, before)
    return [Figure("seconds until live on 3 routers", samples["at once"], at_most=3),
            Figure("the same, with a canary first", samples["staged"]),
            Figure(f"seconds until {CROWD} agents have it", {TREELINE: [seconds]}),
            Figure("agents that missed it", {TREELINE: [missed]}, at_most=0)]
