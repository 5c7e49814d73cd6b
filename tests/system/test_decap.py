"""treeline decap on a veth, alone and beside a router."""
import socket

import pytest
from scapy.layers.inet import ICMP, IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether

from harness.datagram import ROUTER, datagram_site, decap, node_prepare
from harness.frames import Wire
from harness.lab import family_of
from harness.plans import write_site
from harness.process import wait_for
from harness.programs import BUILD, treeline
from harness.router import Router
from harness.testbed import SERVICE, client_address, on_link
from harness.xdp import attach_foreign_program, attached_program

NODE = {4: "198.18.1.1", 6: "2001:db8::1:1"}
LAYER = {4: IP, 6: IPv6}


class Node:
    """A node with a UDP socket on each service address, and a peer that sends it frames."""

    def __init__(self, lab):
        self.lab = lab
        self.peer, self.host = lab.namespace("peer"), lab.namespace("node")
        lab.veth(self.peer, self.host)
        self.peer.add_addresses(on_link(ROUTER[4]))
        node_prepare(self.host, NODE[4])
        self.site = write_site(lab.path("site.yaml"), datagram_site(http=True))
        self.router = Router(self.host, self.site, "--interface", "eth0")
        self.wire = lab.enter_context(Wire(self.peer))
        self.mac = self.host.mac()
        self.sockets = {}
        for family, address in SERVICE.items():
            self.sockets[family] = lab.enter_context(
                self.host.socket(family_of(address), socket.SOCK_DGRAM))
            self.sockets[family].bind((address, 11211))

    def decap(self, *arguments):
        return decap(self.host, *arguments)

    def refusal(self, *arguments, under=()):
        done = self.host.run(*under, BUILD / "treeline", "decap", *arguments, check=False)
        assert (done.returncode, done.stdout) == (1, ""), done.stderr
        return done.stderr

    def program(self):
        return attached_program(self.host)

    def send(self, text, outer=4, inner=4, source=None, transport=UDP(sport=4000, dport=11211)):
        self.wire.send(Ether(src=self.wire.mac, dst=self.mac)
                       / LAYER[outer](src=source or SERVICE[outer], dst=NODE[outer])
                       / LAYER[inner](src=client_address("oslo", inner), dst=SERVICE[inner])
                       / transport / text)

    def assert_unwraps(self, outer=4, inner=4, source=None):
        self.send(b"wanted", outer, inner, source)
        text, sender = self.sockets[inner].recvfrom(100)
        assert (text, sender[:2]) == (b"wanted", (client_address("oslo", inner), 4000))


@pytest.fixture
def node(lab):
    return Node(lab)


@pytest.mark.parametrize("mode, options", [("xdp", []), ("xdpgeneric", ["--generic"])])
def test_it_unwraps_either_family_in_either_until_detached(node, mode, options):
    assert not node.decap("status")["attached"]
    assert node.decap("attach", "--site", node.site, *options)["mode"] == mode
    for outer in 4, 6:
        for inner in 4, 6:
            node.assert_unwraps(outer, inner)
    node.peer.run("ping", "-c1", NODE[4])
    status = node.decap("status")
    assert (status["unwrapped"], sorted(status["routers"])) == (
        4, [SERVICE[4] + "/32", SERVICE[6] + "/128"])
    for _ in range(2):
        assert not node.decap("detach")["attached"]
        assert node.program() is None


def test_only_datagrams_from_the_routers_get_in(node):
    node.decap("attach", "--from", "198.18.0.0/30")
    node.send(b"stranger", source="198.18.0.4")
    node.send(b"stranger", outer=6)
    node.send(b"not UDP", source=ROUTER[4], transport=ICMP())
    node.assert_unwraps(source=ROUTER[4])
    status = node.decap("status")
    assert (status["unwrapped"], status["unknown_router"], status["bad_wrap"]) == (1, 2, 1)
    text = node.host.run(BUILD / "treeline", "decap", "status", "--interface", "eth0").stdout
    assert text.startswith("eth0 unwraps datagrams from 198.18.0.0/30.\n")


def test_attaching_again_changes_the_routers_and_keeps_the_counts(node):
    node.decap("attach", "--site", node.site)
    node.assert_unwraps()
    assert node.decap("attach", "--from", ROUTER[4], "--generic")["routers"] == [ROUTER[4] + "/32"]
    node.send(b"stranger")
    node.assert_unwraps(source=ROUTER[4])
    assert node.decap("status")["unwrapped"] == 2


def test_a_foreign_program_is_left_alone(node):
    foreign = attach_foreign_program(node.host, "treeline_decap")
    assert f"id {foreign}" in node.refusal("attach", "--interface", "eth0", "--site", node.site)
    assert not node.decap("detach")["attached"]
    assert node.program() == foreign


@pytest.mark.parametrize("options", [[], ["--generic"]], ids=["native", "generic"])
def test_a_router_takes_over_and_hands_back(node, options):
    node.decap("attach", "--site", node.site, *options)
    node.assert_unwraps()
    for step in (node.router.start, node.router.kill, node.router.start, node.router.stop):
        step()
        node.assert_unwraps()
    status = node.decap("status")
    assert (status["program"], status["unwrapped"]) == ("treeline_decap", 5)


def test_no_datagram_is_lost_while_a_router_starts(node):
    node.decap("attach", "--site", node.site)
    process = node.router.launch()

    def ready():
        node.assert_unwraps()
        return "ready" in process.log
    process.wait_until(ready, "the router is ready")


def test_it_attaches_and_detaches_under_a_running_router(node):
    node.router.start()
    program = node.program()
    assert node.decap("attach", "--site", node.site)["program"] == "treeline_router"
    node.assert_unwraps()
    assert not node.decap("detach")["attached"]
    node.send(b"stranger")
    wait_for(lambda: node.router.stats()["xdp"]["unknown_router"], "the refusal")
    assert node.program() == program and node.router.stats()["xdp"]["unwrapped"] == 1
    node.router.stop()
    assert node.program() is None


def test_it_outlives_a_router_that_came_first(node):
    node.router.start()
    node.decap("attach", "--site", node.site)
    node.router.stop()
    node.assert_unwraps()


def test_what_stands_in_the_way_is_named(node):
    attach = ["attach", "--from", ROUTER[4], "--interface"]
    assert "interface eth9: no such interface" in node.refusal(*attach, "eth9")
    assert "not an Ethernet interface" in node.refusal(*attach, "lo")
    assert "needs root" in node.refusal(*attach, "eth0", under=["setpriv", "--bounding-set=-all"])
    for end in (node.peer, node.host):
        end.ip("link", "set", "eth0", "mtu", 9000)
    assert "--generic" in node.refusal(*attach, "eth0")
    assert node.program() is None
    node.decap("attach", "--site", node.site, "--generic")
    node.assert_unwraps()


@pytest.mark.parametrize("arguments, cause", [
    ([], "give one of attach"),
    (["attach"], "name the routers"),
    (["attach", "--from", "198.18.0.1/24"], "--from"),
    (["detach", "--from", "198.18.0.1"], "go with attach"),
])
def test_wrong_usage_is_named(arguments, cause):
    assert cause in treeline("decap", "--interface", "absent0", *arguments, status=2).stderr
