"""Metrics, the access log and treeline top."""
import datetime
import json
import os
import pty
import subprocess
import termios

import pytest

from harness.http import Connection
from harness.operating import SmallDisk, answers, plan_on_peers
from harness.process import run, wait_for
from harness.programs import BUILD, treeline
from harness.testbed import Testbed, client_address, standard_site


@pytest.fixture
def bed(lab):
    site = standard_site()
    next(node for node in site["nodes"] if node["name"] == "oslo")["max_load"] = 2
    return Testbed(lab, "device", site)


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def await_logged(bed, count):
    def counts():
        found = bed.router.stats()["access_log"]
        return sum(found.values()) == count and found
    return wait_for(counts, "the log to be written")


def test_metrics_pass_promtool_and_stay_on_loopback(lab):
    bed = Testbed(lab, "interface")
    bed.router.start("--metrics", 9100, "--plan", plan_on_peers(bed, "/v"),
                     "--access-log", lab.path("log"))
    bed.router.ctl("drain", "oslo")
    answers(bed, ["/v"] * 3)
    with Connection(bed.host, "127.0.0.1", 9100) as silent:
        silent.send(b"GET /met")
        with Connection(bed.host, "127.0.0.1", 9100) as connection:
            page = connection.get("/metrics").body.decode()
    run("promtool", "check", "metrics", input=page)
    for line in ['requests_total{node="bergen"} 3', 'node_drained{node="oslo"} 1',
                 'node_healthy{node="oslo"} 1', "redirects_total 3", "plan_objects 1"]:
        assert f"\ntreeline_router_{line}\n" in page
    assert not bed.host.is_listening("198.18.0.80", 9100)


def test_the_log_gives_reasons_and_follows_a_rotation(bed):
    log = bed.lab.path("access.log")
    bed.router.start("--access-log", log, "--plan", plan_on_peers(bed, "/v"))
    answers(bed, ["/v?x=1", '/"quoted"\\'])
    with bed.connect(None, 6) as connection:
        connection.get("/v", method="HEAD")
    await_logged(bed, 3)
    first, second, third = lines_of(log)
    age = datetime.datetime.now(datetime.UTC) - datetime.datetime.fromisoformat(first.pop("time"))
    assert 0 <= age.total_seconds() < 300
    assert first == {"client": client_address("oslo"), "method": "GET", "host": "cdn.test",
                     "path": "/v?x=1", "status": 302, "weight": 1, "leaf": "oslo", "node": "oslo",
                     "reason": "planned"}
    assert (second["path"], second["reason"]) == ('/"quoted"\\', "unplanned")
    assert (third["client"], third["leaf"]) == (client_address(None, 6), None)
    assert third["method"] == "HEAD"

    rotated = log.rename(bed.lab.path("access.log.1"))
    bed.router.ctl("drain", "oslo")
    bed.node_for("/v")
    bed.router.stop()
    assert [line["reason"] for line in lines_of(log)] == ["failover"]
    counts = treeline("demand", "--site", bed.site, "--log", rotated, "--log", log, "--counts")
    assert "\noslo,/v,2" in counts.stdout


def test_a_thinned_log_keeps_the_total(bed):
    log = bed.lab.path("access.log")
    bed.router.start("--access-log", log, "--log-one-in", 4)
    answers(bed, ["/v"] * 1000)
    bed.router.stop()
    weights = [line["weight"] for line in lines_of(log)]
    assert min(weights) >= 4 and 750 < sum(weights) < 1250


def test_a_full_disk_costs_whole_lines_of_the_log_and_nothing_else(bed):
    disk = SmallDisk(bed.lab)
    log = disk.path / "access.log"
    bed.router.start("--access-log", log)
    bed.node_for("/first")
    await_logged(bed, 1)
    with disk.full():
        answers(bed, ["/v"] * 100)
        counts = await_logged(bed, 101)
    bed.node_for("/last")
    await_logged(bed, 102)
    assert counts["dropped"] and len(lines_of(log)) == counts["written"] + 1


def test_a_log_that_nobody_reads_holds_nothing_up(bed):
    log = bed.lab.path("access.log")
    os.mkfifo(log)
    bed.lab.callback(os.close, os.open(log, os.O_RDONLY | os.O_NONBLOCK))
    bed.router.start("--access-log", log)
    answers(bed, ["/" + "v" * 1000] * 100)
    assert bed.router.ctl("drain", "oslo")["ok"]
    assert await_logged(bed, 100)["dropped"]


def test_top_shows_load_against_limits(bed):
    bed.router.start("--plan", plan_on_peers(bed, "/v")).ctl("drain", "lund")
    top = [BUILD / "treeline", "top", "--socket", bed.router.socket, "--interval", "0.05"]
    as_json, as_text = bed.lab.start(*top, "--json"), bed.lab.start(*top)

    def busy_view():
        answers(bed, ["/v"] * 10)
        views = map(json.loads, as_json.log.split("\n")[:-1])
        return next((view for view in views if view["rates"]["redirected"]), None)

    view = as_json.wait_until(busy_view, "a busy interval")
    lund, oslo = view["nodes"][:2]
    assert (lund["name"], lund["state"], oslo["name"]) == ("lund", "drained", "oslo")
    assert oslo["use"] == pytest.approx(oslo["load"] / 2) and oslo["load"] > 0
    as_text.wait_until(lambda: busy_view() and "#" * 20 + " OVER" in as_text.log, "a full bar")
    assert treeline(*top[1:], "--count", 2).stdout.count("frames/s") == 2
    bed.router.stop()
    assert as_text.wait() == 1


def test_top_leaves_a_terminal_as_it_found_it(bed):
    bed.router.start()
    keyboard, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    with subprocess.Popen([BUILD / "treeline", "top", "--socket", bed.router.socket, "--interval",
                           "0.05"], stdin=terminal, stdout=terminal, env={"TERM": "xterm"}) as top:
        bed.lab.callback(top.kill)
        shown = b""
        while b"origin" not in shown:
            shown += os.read(keyboard, 4096)
        os.write(keyboard, b"q")
        while not shown.endswith(b"\033[?1049l"):
            shown += os.read(keyboard, 4096)
    assert top.returncode == 0 and termios.tcgetattr(terminal) == before
    os.close(keyboard)
    os.close(terminal)
