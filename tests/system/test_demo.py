"""scripts/demo, as the README tells a new user to run it."""
import os
import re
import signal
from pathlib import Path

import pytest

from harness.programs import DATA, ROOT

RELATIONS = {"local", "peer", "ancestor", "origin"}


@pytest.fixture
def start_demo(lab):
    """Starts the demo, and afterwards checks that it left nothing."""
    scratch = lab.path("tmp")
    scratch.mkdir()
    demos = []

    def start(*arguments):
        demos.append(lab.start(ROOT / "scripts" / "demo", *arguments,
                               env={**os.environ, "TMPDIR": str(scratch)}))
        return demos[-1]

    yield start
    assert not list(scratch.iterdir())
    assert not [path for demo in demos for path in Path("/run/netns").glob(f"*demo-{demo.pid}-*")]
    assert not processes_naming(scratch)


def processes_naming(folder):
    def command_line(process):
        try:
            return (process / "cmdline").read_bytes()
        except OSError:
            return b""
    return [path for path in Path("/proc").glob("[0-9]*") if bytes(folder) in command_line(path)]


def relations_shown(demo):
    assert demo.wait(timeout=300) == 0, demo.log
    assert "none failed" in demo.log
    shown = set(re.findall(r"^ +\w+ +\w+ +(\w+) +(?:HIT|MISS|-) +identical ", demo.log, re.M))
    *gets, dead, restarted = re.findall(r"^ +\w+ +\w+ +(\w+) +(ipip|mac) ", demo.log, re.M)
    absent = set(re.findall(r"sends no request to a (\w+) cache", demo.log))
    assert {relation for relation, _ in gets} == RELATIONS - absent <= shown
    assert (dead, restarted) == (("origin", "ipip"), gets[0])
    return shown


def test_with_generated_traffic(start_demo):
    demo = start_demo()
    assert relations_shown(demo) == RELATIONS
    assert re.search(r" local +mac ", demo.log) and re.search(r" ancestor +ipip ", demo.log)


def test_with_a_public_log(start_demo):
    log = DATA / "logs" / "nasa-1995.common.log"
    if not log.exists():
        pytest.skip(f"{log.name} is not under TREELINE_DATA")
    assert relations_shown(start_demo(log)) == RELATIONS


def test_with_a_small_log_of_host_names_and_other_addresses(start_demo, tmp_path):
    clients = ["proxy.example.org", "203.0.113.9", "2001:db8::7"]
    log = tmp_path / "my access.log"
    log.write_text("".join(
        f'{clients[n % 3]} - - [01/Aug/2024:00:00:{n:02} +0000] "GET /p/{n % 7}?s={n} HTTP/1.1" '
        '200 512 "-" "curl/7.88.1"\r\n' for n in range(60)))
    assert {"local", "origin"} <= relations_shown(start_demo(log))


def test_a_file_that_is_no_log_is_refused(start_demo):
    demo = start_demo(ROOT / "meson.build")
    assert demo.wait(timeout=300) == 1
    assert "meson.build" in demo.log


@pytest.mark.parametrize("moment", ["Building", "Swapping"])
def test_ctrl_c_cleans_up(start_demo, moment):
    demo = start_demo()
    demo.wait_until(lambda: moment in demo.log, f"it says {moment}", timeout=300)
    assert demo.stop(signal.SIGINT) == 130
