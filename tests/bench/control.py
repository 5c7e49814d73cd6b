"""How soon a drain shows in a client's answers, and what an exclusion costs the control threads."""
import concurrent.futures
import itertools
import json
import os
import socket
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness.http import Connection
from harness.lab import Lab
from harness.programs import BUILD
from harness.router import Router
from support.report import TREELINE, Figure
from support.workload import SERVICE, target_of, url_of
from support.wrk import Veth

NODE = "core"
DRAINS = 40
STANDING = 100_000
CLIENTS = 8
CHANGES_A_CLIENT = 100


def time_drain(router, connection, target):
    """Milliseconds from sending the command to the first redirect that avoids the node."""
    def avoids():
        return not connection.get(target).location.startswith(url_of(NODE))

    if avoids():
        raise RuntimeError(f"{target} does not go to {NODE}")
    with socket.socket(socket.AF_UNIX) as control, control.makefile() as replies:
        control.connect(str(router.socket))
        began = time.perf_counter()
        control.sendall(b'{"command": "drain", "node": "%s"}\n' % NODE.encode())
        while not avoids():
            pass
        taken = time.perf_counter() - began
        control.sendall(b'{"command": "enable", "node": "%s"}\n' % NODE.encode())
        if not all(json.loads(replies.readline())["ok"] for _ in range(2)):
            raise RuntimeError("the router refused a drain")
    return 1000 * taken


def time_drains(bench, veth, router):
    with Connection(veth.client, SERVICE) as connection:
        target = next(target for target in map(target_of, reversed(range(bench.objects)))
                      if connection.get(target).location.startswith(url_of(NODE)))
        quiet = [time_drain(router, connection, target) for _ in range(DRAINS)]
        busy = []
        with subprocess.Popen([BUILD / "treeline", "ctl", "--socket", router.socket, "load",
                               bench.workload.plan], stdout=subprocess.DEVNULL) as load:
            while not busy or load.poll() is None:
                busy.append(time_drain(router, connection, target))
                time.sleep(0.02)
    return {"drain": statistics.median(quiet), "slowest": max(quiet),
            "loading": statistics.median(busy), "slowest loading": max(busy)}


def control_seconds(bench, router):
    """The CPU time of every thread but the worker."""
    threads = Path(f"/proc/{router.process.pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads
               if os.sched_getaffinity(int(thread.name)) != {bench.server_cpu}) / 1e9


def change(control, command, keys, node):
    reply = control.ask(command, objects=[{"key": key, "nodes": [node]} for key in keys])
    if reply.get("changed") != len(keys):
        raise RuntimeError(f"{command}: {reply}")


def time_changes(bench, router, label):
    """Each client excludes and admits one object at a time, and waits until that is stored."""
    def run_client(client):
        commands = itertools.cycle(["exclude", "admit"])
        with router.control() as control:
            for number in range(CHANGES_A_CLIENT):
                change(control, next(commands), [f"/{client}/{number // 2}"], "edge01")

    began, used = time.monotonic(), control_seconds(bench, router)
    with concurrent.futures.ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(run_client, range(CLIENTS)))
    count = CLIENTS * CHANGES_A_CLIENT
    return {f"rate {label}": count / (time.monotonic() - began),
            f"cpu {label}": 1e6 * (control_seconds(bench, router) - used) / count}


def measure(bench, veth):
    # In the build folder, because /tmp may be memory, where a sync costs nothing.
    with tempfile.TemporaryDirectory(dir=BUILD) as state:
        router = Router(veth.server, bench.workload.site, "--interface", "eth0",
                        "--cores", bench.server_cpu, "--state", state)
        router.start("--plan", bench.workload.plan)
        figures = {**time_drains(bench, veth, router), **time_changes(bench, router, "alone")}
        with router.control() as control:
            for first in range(0, STANDING, 1000):
                change(control, "exclude", [f"/old/{first + n}" for n in range(1000)], NODE)
        figures |= time_changes(bench, router, "up")
        router.ctl("drain", NODE)
        figures |= time_changes(bench, router, "down")
        router.stop()
    return figures


def run(bench):
    with Lab() as lab:
        veth = Veth(bench, lab)
        samples = bench.interleave({TREELINE: lambda: measure(bench, veth)})
    return [Figure("drain, ms until in effect", samples["drain"], at_most=10),
            Figure(f"  slowest of {DRAINS}", samples["slowest"], at_most=10),
            Figure("  while a plan loads", samples["loading"], at_most=10),
            Figure("  slowest of those", samples["slowest loading"]),
            Figure("exclusions stored a second", samples["rate alone"]),
            Figure(f"  with {STANDING:,} on a node that is down", samples["rate down"]),
            Figure("control CPU for each, us", samples["cpu alone"]),
            Figure(f"  with {STANDING:,} on a node that is up", samples["cpu up"]),
            Figure(f"  with {STANDING:,} on a node that is down", samples["cpu down"])]
