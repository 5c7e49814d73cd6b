"""HTTPS beside the port, and the router with no port at all."""
import re
import select
import shutil
import ssl
import threading
from pathlib import Path

import pytest

from harness.http import Connection, request
from harness.plans import write_site
from harness.process import wait_for
from harness.programs import BUILD
from harness.router import Router
from harness.testbed import SERVICE, Testbed, client_address, standard_site
from harness.tls import Authority, SecureConnection

DEMAND = [("oslo", "/v", 1), ("bergen", "/plain", 1)]
VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]


class SecureBed(Testbed):
    """Only oslo and the origin have an https_url."""

    def __init__(self, lab, **sections):
        self.authority = Authority(lab)
        self.text = standard_site(**sections)
        self.text["origin"]["https_url"] = "https://origin.test"
        next(node for node in self.text["nodes"]
             if node["name"] == "oslo")["https_url"] = "https://oslo.test:8443"
        self.text["listen"]["https"] = [f"{SERVICE[4]}:443", f"[{SERVICE[6]}]:443"]
        self.certificates = [self.authority.issue("cdn.test"), self.authority.issue("*.other.test")]
        self.text["tls"] = {"certificates": self.certificates}
        super().__init__(lab, "interface", self.text)
        self.context = self.authority.context()

    def start(self):
        self.router.start("--plan", self.plan(DEMAND))
        return self

    def secure(self, leaf="oslo", family=4, context=None, **options):
        return SecureConnection(self.client, SERVICE[family], context or self.context,
                                source=client_address(leaf, family), **options)


@pytest.fixture(scope="module")
def bed(module_lab):
    return SecureBed(module_lab).start()


@pytest.mark.parametrize("version", VERSIONS, ids=["1.2", "1.3"])
def test_each_scheme_is_sent_to_its_own_url_and_sessions_resume(bed, family, version):
    context = bed.authority.context(version)
    with bed.secure(family=family, context=context) as first, bed.connect("oslo", family) as plain:
        assert first.get("/v?a").location == "https://oslo.test:8443/v?a"
        assert plain.get("/v?a").location == "http://oslo.test/v?a"
        session = first.socket.session
    with bed.secure(family=family, context=context, session=session) as second:
        assert second.socket.session_reused
        assert second.get("/v", method="PUT").location == "https://origin.test/v"


def test_an_https_client_is_never_sent_to_plain_http(bed):
    assert bed.node_for("/plain", "bergen") == "bergen"
    with bed.secure("bergen") as connection:
        assert connection.get("/plain").location == "https://origin.test/plain"


def test_the_certificate_follows_the_name(bed):
    with bed.secure(name="www.other.test") as connection:
        assert connection.get("/v").status == 302
    with pytest.raises(ssl.SSLCertVerificationError, match="mismatch"):
        bed.secure(name="unknown.test")


def test_curl_offers_http_2_and_gets_http_1_1(bed):
    done = bed.client.run("curl", "-s", "--cacert", bed.authority.certificate, "--interface",
                          client_address("oslo"), "--resolve", f"cdn.test:443:{SERVICE[4]}",
                          "-w", "%{http_version} %{redirect_url}", "https://cdn.test/v")
    assert done.stdout == "1.1 https://oslo.test:8443/v"


def test_old_tls_and_plain_text_are_refused_and_counted(bed):
    before = bed.router.stats()["tcp"]["tls_failed"]
    old = bed.client.run("openssl", "s_client", "-tls1_1", "-cipher", "ALL@SECLEVEL=0", "-connect",
                         f"{SERVICE[4]}:443", input="", check=False)
    assert "alert protocol version" in old.stderr
    with Connection(bed.client, SERVICE[4], 443) as plain, pytest.raises(ConnectionError):
        plain.get("/v")
    wait_for(lambda: bed.router.stats()["tcp"]["tls_failed"] == before + 2, "both are counted")


def test_a_closure_alert_is_answered_with_one(bed):
    with bed.secure() as connection:
        assert connection.get("/v").status == 302
        assert connection.socket.unwrap().recv(1) == b""


def test_https_requests_are_counted_as_demand(bed):
    with bed.secure() as connection, bed.router.control() as control:
        for _ in range(3):
            connection.get("/counted")
        assert ["oslo", "/counted", 3] in control.ask("demand")["counts"]


def test_a_client_that_reads_late_gets_every_reply(bed):
    targets = [f"/v?{number:0500}" for number in range(4000)]
    with bed.secure() as connection:
        connection.socket.setblocking(False)
        unsent, replies = memoryview(b"".join(map(request, targets))), b""
        while replies.count(b"\r\n\r\n") < len(targets):
            try:
                while unsent:
                    unsent = unsent[connection.socket.send(unsent[:16384]):]
            except (ssl.SSLWantWriteError, ssl.SSLWantReadError):
                pass
            try:
                while True:
                    replies += connection.socket.recv(1 << 20)
            except ssl.SSLWantReadError:
                select.select([connection.socket], [connection.socket] * bool(unsent), [], 0.1)
    assert re.findall(r"Location: https://oslo.test:8443(\S+)", replies.decode()) == targets


def test_certificates_are_reloaded_without_a_gap(lab):
    bed = SecureBed(lab).start()
    serials, failures, done = set(), [], threading.Event()

    def keep_connecting():
        try:
            while not done.is_set():
                with bed.secure() as connection:
                    assert connection.get("/v").status == 302
                    serials.add(connection.socket.getpeercert()["serialNumber"])
        except Exception as failure:
            failures.append(failure)

    with bed.secure() as old:
        old.get("/v")
        client = threading.Thread(target=keep_connecting)
        client.start()
        renewed = bed.authority.issue("cdn.test")
        shutil.copy(renewed["chain"], bed.certificates[0]["chain"])
        assert "not the certificate's key" in bed.router.ctl_text("reload", status=1).stderr
        wait_for(lambda: serials or failures, "the old certificate serves")
        shutil.copy(renewed["key"], bed.certificates[0]["key"])
        bed.router.ctl("reload")
        wait_for(lambda: len(serials) == 2 or failures, "the new certificate serves")
        done.set()
        client.join()
        assert not failures
        assert old.get("/v").status == 302
        with bed.secure(session=old.socket.session) as resumed:
            assert resumed.socket.session_reused


def test_stalled_clients_time_out_or_give_way(lab):
    bed = SecureBed(lab, limits={"connections": 20, "head_timeout": "1s"}).start()
    stalled = [Connection(bed.client, SERVICE[4], 443) for _ in range(60)]
    for connection in stalled:
        connection.send(b"\x16\x03\x01")
    with bed.secure() as real:
        assert real.get("/v").status == 302
        wait_for(lambda: bed.router.stats()["tcp"]["open"] == 1, "only the real client is left")
        events = bed.router.stats()["tcp"]
        assert events["evicted"] + events["timed_out"] == 60 and events["timed_out"] < 20
        assert real.get("/v").status == 302


def test_clients_leave_the_router_descriptors_for_its_commands(lab):
    bed = SecureBed(lab)
    process = bed.host.start("prlimit", "--nofile=80", BUILD / "treeline-router", "--site",
                             bed.site, "--sockets", "--socket", bed.router.socket)
    process.wait_until(lambda: "ready: " in process.log, "it is ready")
    for _ in range(100):
        assert lab.enter_context(bed.connect()).get("/v").status == 302
    assert bed.router.ctl("reload")["ok"]
    assert bed.router.stats()["tcp"]["evicted"] == 40


def test_a_missing_key_stops_the_start_with_its_place(lab):
    bed = SecureBed(lab)
    Path(bed.certificates[1]["key"]).unlink()
    assert bed.router.launch().wait() == 1
    assert f"tls.certificates[1]: {bed.certificates[1]['key']}: No such" in bed.router.process.log


def test_a_wildcard_needs_sockets(lab):
    bed = Testbed(lab, "interface", standard_site(listen={"http": "0.0.0.0:80"}))
    assert bed.router.launch().wait() == 1
    assert "0.0.0.0:80 is a wildcard" in bed.router.process.log


def test_plain_http_needs_no_root_and_no_port(lab):
    host = lab.namespace("laptop")
    lab.folder.chmod(0o777)
    program = shutil.copy(BUILD / "treeline-router", lab.folder)
    site = write_site(lab.path("site.yaml"), standard_site(listen={"http": "127.0.0.1:8080"}))
    router = Router(host, site)
    process = host.start("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", program,
                         "--site", site, "--sockets", "--socket", router.socket)
    process.wait_until(lambda: "ready" in process.log, "it is ready")
    with Connection(host, "127.0.0.1", 8080) as connection:
        assert connection.get("/v").location == "http://origin.test/v"
    assert router.ctl("status")["port"] is None
    assert router.ctl("stats")["redirected"] == 1
    assert process.stop() == 0
