"""What a running router may still do, who it is, and the secret that routers share."""
import hashlib
import os
import pwd
import re
import shutil
from pathlib import Path

import pytest

from harness.http import request
from harness.marks import ONE_PORT
from harness.plans import write_site
from harness.process import run
from harness.programs import BUILD
from harness.testbed import Testbed, standard_site

NOBODY = pwd.getpwnam("nobody")
DAC_OVERRIDE, NET_ADMIN = 1 << 1, 1 << 12


def threads_of(process):
    """{thread id: {field of its status: text}}"""
    return {int(path.parent.name): dict(re.findall(r"(\w+):[ \t]*(.*)", path.read_text()))
            for path in Path(f"/proc/{process.pid}/task").glob("*/status")}


@pytest.mark.parametrize("user", [None, "nobody"])
def test_every_thread_drops_what_it_does_not_need_and_the_router_still_works(bed, user):
    state = bed.lab.path("state")
    state.mkdir()
    shutil.chown(state, "nobody")
    bed.lab.folder.chmod(0o755)
    router = bed.router.start("--state", state, *(["--user", user] if user else []))

    threads = threads_of(router.process)
    assert len(threads) >= 4
    for thread, status in threads.items():
        kept = (0 if user else DAC_OVERRIDE) | (NET_ADMIN if thread == router.process.pid else 0)
        assert [int(status[f"Cap{kind}"], 16) for kind in ("Prm", "Eff", "Inh", "Amb")] == [
            kept, kept, 0, 0], status["Name"]
        assert status["NoNewPrivs"] == "1"
        assert set(status["Uid"].split()) == {str(NOBODY.pw_uid if user else 0)}
        if user:
            assert set(status["Gid"].split()) == {str(NOBODY.pw_gid)} and not status["Groups"]

    router.ctl("load", bed.plan([("oslo", "/v", 1)]))
    site = standard_site()
    site["listen"]["http"].append("198.18.0.80:81")
    write_site(bed.site, site)
    router.ctl("reload")
    with bed.connect(port=81) as connection:
        assert connection.get("/v").location == "http://oslo.test/v"
    assert router.stats()["redirected"] == 1
    router.stop()
    assert "xdp" not in bed.host.link() and "warning" not in router.process.log


@ONE_PORT
def test_a_user_who_cannot_keep_the_state_is_refused_at_the_start(bed):
    router = bed.router.launch("--state", bed.lab.path("state"), "--user", "nobody")
    assert router.wait() == 1
    assert re.search(r"--user: nobody cannot write .*state", router.log)
    assert "xdp" not in bed.host.link()


@pytest.mark.parametrize("shared", [True, False], ids=["shared", "own"])
def test_a_handshake_holds_on_another_router_only_with_a_shared_secret(lab, shared):
    bed = Testbed(lab, "device")
    secrets = [lab.path("secret"), lab.path("secret")]
    text = os.urandom(16).hex()
    secrets[0].write_text(text + "\n")
    secrets[1].write_text(text + "\r\n")
    arguments = [["--cookie-secret", path] if shared else [] for path in secrets]
    bed.router.start(*arguments[0])
    with bed.connect() as connection:
        bed.router.stop()
        bed.router.start(*arguments[1])
        if shared:
            assert connection.ask(request("/v")).location == "http://origin.test/v"
        else:
            with pytest.raises(ConnectionResetError):
                connection.ask(request("/v"))


def test_copies_of_a_secret_give_the_same_fingerprint_or_a_warning(lab):
    bed, text = Testbed(lab, "device"), "0123456789abcdef\n0123 4567"

    def start_with(contents):
        (path := lab.path("secret")).write_bytes(contents)
        bed.router.start("--cookie-secret", path).stop()
        log = bed.router.process.log
        return re.search(r"print is (\w+)", log)[1], re.findall(r"warning: \S+ has (.*?),", log)

    secret = hashlib.blake2b(text.encode(), digest_size=16).digest()
    right = hashlib.blake2b(b"fingerprint", key=secret, digest_size=16).hexdigest()[:8]
    assert start_with(f"{text}\r\n".encode()) == (right, [])
    for copy, cause in [(text.encode("utf-8-sig"), "a byte-order mark"),
                        (f"{text} \n".encode(), "blank space at its start or end"),
                        (text.replace("\n", "\r\n").encode(),
                         "a carriage return between its lines")]:
        fingerprint, warnings = start_with(copy)
        assert fingerprint != right and warnings == [cause]


@pytest.mark.parametrize("arguments, status, complaint", [
    (["--user", "no-such-user"], 2, 'there is no user "no-such-user"'),
    (["--cookie-secret", "/dev/null"], 1, "/dev/null: a secret has at least 16 bytes"),
    (["--device", "net_null0,mprq_en=1"], 1, "mprq_en=0 is needed"),
])
def test_a_wrong_argument_is_explained(lab, arguments, status, complaint):
    port = [] if "--device" in arguments else ["--device", "net_null0"]
    done = lab.namespace("router").run(
        BUILD / "treeline-router", "--site", write_site(lab.path("site.yaml"), standard_site()),
        "--socket", lab.path("router.sock"), *port, *arguments, check=False)
    assert done.returncode == status and complaint in done.stderr, done.stderr


@pytest.mark.parametrize("program", ["treeline", "treeline-router"])
def test_the_programs_are_built_hardened(program):
    facts = run("readelf", "-W", "--segments", "--dynamic", "--dyn-syms", BUILD / program).stdout
    for mark in "GNU_RELRO", "BIND_NOW", "PIE", "__stack_chk_fail", r"GNU_STACK .* RW ":
        assert re.search(mark, facts), mark
