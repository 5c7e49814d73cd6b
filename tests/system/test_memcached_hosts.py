"""Forwarding as servers come and go: next hops, a node on the router's server, and a crash."""
import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.l2 import Ether

from harness.datagram import NODES, PORT, ROUTER, DatagramBed, datagram, datagram_site, decap
from harness.frames import Wire
from harness.plans import write_site
from harness.process import CPUS, wait_for
from harness.router import Router
from harness.testbed import SERVICE, client_address, on_link

TWO = {name: NODES[name] for name in ("origin", "oslo")}


# Next hops

def test_an_absent_neighbour_is_passed_over_until_it_comes(lab, port_kind):
    nodes = {name: (address, "mac") for name, (address, _) in TWO.items()}
    bed = DatagramBed(lab, port_kind, nodes)
    for name, (address, _) in nodes.items():
        bed.nodes[name].ip("address", "delete", on_link(address), "dev", "eth0")
    bed.router.start()
    with bed.connect() as client:
        client.send(b"get hot\r\n")
    wait_for(lambda: bed.router.stats()["dropped"]["no_next_hop"], "the drop", timeout=10)
    for name, (address, _) in nodes.items():
        bed.nodes[name].add_addresses(on_link(address))
        bed.wait_for_server(name, "hot")


def test_a_node_that_changes_its_mac_is_followed(lab, port_kind):
    bed = DatagramBed(lab, port_kind, TWO).start()
    bed.nodes["oslo"].sysctl("net.ipv4.conf.eth0.arp_notify", 1)
    bed.nodes["oslo"].ip("link", "set", "eth0", "address", "02:00:00:00:07:07")
    bed.wait_for_server("oslo", "hot")


def next_frame_to_a_node(bed):
    """Asks until the router forwards, and returns that frame."""
    with Wire(bed.switch, "port0") as wire, bed.connect() as client:
        before = bed.router.stats()["forwarded"]
        wait_for(lambda: client.send(b"get hot\r\n") and bed.router.stats()["forwarded"] > before,
                 "a request to be forwarded")
        while UDP not in (frame := wire.receive()):
            pass
        return frame


@pytest.mark.parametrize("way", ["route", "gateway address", "gateway MAC"])
def test_a_distant_node_is_reached_through_a_gateway(lab, way):
    bed = DatagramBed(lab, "interface" if way == "route" else "device", TWO)
    gateway, mac = NODES["origin"][0], bed.nodes["origin"].mac()
    write_site(bed.site, datagram_site({**TWO, "oslo": ("192.0.2.1", "ipip")}))
    if way == "route":
        bed.host.ip("route", "add", "192.0.2.0/24", "via", gateway)
    bed.router.start(*{"route": [], "gateway MAC": ["--gateway", mac], "gateway address": [
        "--gateway", gateway, "--address", on_link(ROUTER[4])]}[way])
    frame = next_frame_to_a_node(bed)
    assert (frame.dst, frame[IP].src, frame[IP].dst) == (
        mac, ROUTER[4] if way == "gateway address" else SERVICE[4], "192.0.2.1")


# A node on the router's server

@pytest.mark.parametrize("address", ROUTER.values())
def test_a_node_shares_the_routers_server(lab, address):
    bed = DatagramBed(lab, nodes={**TWO, "oslo": (address, "ipip")})
    decap(bed.host, "attach", "--site", bed.site)
    bed.start()
    for family in 4, 6:
        assert bed.server_of("hot", family=family) == "oslo"
        assert bed.server_of("cold", family=family) == "origin"

    # What another router sends it is not routed again.
    with Wire(bed.client) as wire, bed.connect() as client:
        source, port = client.socket.getsockname()
        wire.send(Ether(src=wire.mac, dst=bed.host.mac())
                  / IP(src=SERVICE[4], dst=ROUTER[4]) / IP(src=source, dst=SERVICE[4])
                  / UDP(sport=port, dport=PORT) / datagram(b"get cold\r\n"))
        assert b"\r\noslo\r\n" in client.socket.recv(100)


# A crash

@pytest.mark.parametrize("origin", [NODES["origin"], ("2001:db8::9:1", "ipip"),
                                    ("198.18.9.1", "mac"), (ROUTER[4], "ipip")],
                         ids=["ipip4", "ipip6", "mac", "local"])
def test_the_origin_answers_while_the_router_is_dead(lab, origin):
    bed = DatagramBed(lab, nodes={**TWO, "origin": origin}).start()
    bed.router.kill()
    for family in 4, 6:
        with bed.connect(None, family) as stranger:
            stranger.send(b"get hot\r\n")
        assert bed.server_of("hot", family=family) == "origin"
    if origin[0] != ROUTER[4]:
        bed.client.run("ethtool", "-K", "eth0", "tx", "on")
        bed.switch.run("ethtool", "-K", "port0", "tx", "on")
    for family in 4, 6:
        assert bed.server_of("hot", family=family) == "origin"
    bed.start()
    counts = bed.router.stats()["xdp"]
    assert (counts["fallback"], counts["unknown_client"]) == (4, 2)


def test_every_request_is_answered_while_a_router_restarts(lab):
    bed = DatagramBed(lab, nodes=TWO).start()
    bed.router.kill()
    bed.router.launch()
    with bed.connect() as client:
        client.socket.settimeout(20)
        bed.router.process.wait_until(lambda: client.get("hot") == ["oslo"], "oslo answers again")


# Several queues

@pytest.mark.skipif(len(CPUS) < 2, reason="needs two CPUs")
def test_every_flow_is_answered_by_two_workers(lab):
    bed = DatagramBed(lab, "device", TWO)
    bed.router = Router(bed.host, bed.site, "--plan", bed.plan, "--cores", f"{CPUS[0]},{CPUS[1]}",
                        "--device", "net_af_packet0,iface=eth0,qpairs=2")
    before = bed.start().router.stats()["nodes"]["oslo"]
    for family in [4, 6] * 25:  # each from a port of its own, which picks the queue
        assert bed.server_of("hot", family=family) == "oslo"
    wait_for(lambda: bed.router.stats()["nodes"]["oslo"] >= before + 50, "both workers' counts")


def test_the_fallback_follows_a_reload(lab):
    bed = DatagramBed(lab, nodes=TWO).start()
    bed.description["nodes"][0]["clients"] = [client_address(None, 4, 0) + "/24"]
    write_site(bed.site, bed.description)
    bed.router.ctl("reload")
    bed.wait_for_server("oslo", "hot", leaf=None)
    bed.router.kill()
    with bed.connect("oslo") as former:
        former.send(b"get hot\r\n")
    assert bed.server_of("hot", leaf=None) == "origin"
    assert bed.router.start().stats()["xdp"]["unknown_client"] == 1
