"""memcached over UDP, from a connected socket through the router to stock memcached and back."""
import contextlib
import os

import pytest
from scapy.layers.inet import ICMP, IP, UDP
from scapy.layers.inet6 import ICMPv6PacketTooBig, IPv6
from scapy.layers.l2 import Dot1Q, Ether

from harness.datagram import NODES, PORT, DatagramBed, datagram, version_of
from harness.frames import Wire, network_layer
from harness.lab import Lab
from harness.plans import make_plan
from harness.process import wait_for
from harness.testbed import LEAVES, SERVICE, client_address

LAYER = {4: IP, 6: IPv6}
HEADER = {4: 20, 6: 40}


@pytest.fixture(scope="module")
def bed(port_kind):
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    with Lab() as lab:
        started = DatagramBed(lab, port_kind).start()
        yield started
        started.router.stop()


@contextlib.contextmanager
def dropping(bed, reason, count=1):
    """The block's datagrams must be dropped for this reason, and none forwarded."""
    before = bed.router.stats()
    yield
    wait_for(lambda: bed.router.stats()["dropped"][reason] >= before["dropped"][reason] + count,
             f"a drop for {reason}", timeout=10)
    after = bed.router.stats()
    assert after["dropped"][reason] == before["dropped"][reason] + count
    assert after["forwarded"] == before["forwarded"]


def request(family, command=b"get hot\r\n", leaf="oslo", **fields):
    return (LAYER[family](src=client_address(leaf, family, 9), dst=SERVICE[family], **fields)
            / UDP(sport=4000, dport=PORT) / datagram(command))


def send(bed, packet, vlan=None):
    """Straight onto the router's link, since a bridge may discard a broken packet."""
    with Wire(bed.switch, "port0") as wire:
        link = Ether(src=bed.client.mac(), dst=bed.host.mac())
        wire.send((link if vlan is None else link / Dot1Q(vlan=vlan)) / packet)


def answer_to(bed, packet, is_wanted, vlan=None):
    """The first frame of a kind that the router sends after `packet`."""
    with Wire(bed.switch, "port0") as wire:
        send(bed, packet, vlan)
        while not is_wanted(frame := wire.receive()):
            pass
        return frame


def forwarded(bed, packet, vlan=None):
    return answer_to(bed, packet, lambda frame: UDP in frame and frame[UDP].dport == PORT, vlan)


@pytest.mark.parametrize("leaf", LEAVES)
def test_the_planned_node_answers_and_the_origin_has_the_rest(bed, leaf, family):
    before = bed.router.stats()
    assert bed.server_of("hot", leaf, family) == leaf
    assert bed.server_of("cold", leaf, family) == "origin"
    after = bed.router.stats()
    assert after["forwarded"] == before["forwarded"] + 2
    for node in leaf, "origin":
        assert after["nodes"][node] == before["nodes"][node] + 1


def test_a_value_of_many_datagrams_arrives_whole(bed, family):
    value = os.urandom(5000).hex()
    bed.memcached["origin"].set("large", value)
    assert bed.server_of("large", family=family) == value


def test_several_keys_go_to_their_node_only_if_they_share_it(bed):
    with bed.connect() as client:
        assert client.get("hot", "also-hot") == ["oslo"] * 2
        assert client.get("hot", "cold") == client.get("cold", "hot") == ["origin"] * 2


def test_other_commands_go_to_the_origin(bed, family):
    with bed.connect(family=family) as client:
        assert client.get("hot", command="gets") == ["origin"]
        assert client.ask(b"delete also-hot\r\n") == b"DELETED\r\n"
        assert client.ask(b"set also-hot 0 0 6\r\norigin\r\n") == b"STORED\r\n"
        assert client.ask(b"cas also-hot 0 0 1 999999\r\nx\r\n") == b"EXISTS\r\n"
        assert client.get("also-hot") == ["oslo"]


def test_a_write_behind_a_get_does_not_reach_a_cache(bed):
    with bed.connect() as client:
        client.send(b"get hot\r\ndelete hot\r\nset hot 0 0 6\r\norigin\r\n")
        assert client.get("hot") == ["oslo"]


def test_a_client_in_no_prefix_is_dropped(bed, family):
    with dropping(bed, "unknown_client", 2), bed.connect(None, family) as client:
        client.send(b"get hot\r\n")
        client.send(b"stats\r\n")


def test_a_datagram_shorter_than_its_frame_header_is_dropped(bed, family):
    with dropping(bed, "bad_request"), bed.connect(family=family) as client:
        client.socket.send(b"get")


def test_a_bad_checksum_is_dropped(bed):
    with dropping(bed, "bad_checksum", 3):
        send(bed, request(4, chksum=1))
        for family in 4, 6:
            send(bed, LAYER[family](bytes(request(family)).replace(b"hot", b"hat")))


def test_a_fragment_is_dropped(bed, port_kind):
    if port_kind == "device":
        pytest.skip("the kernel holds fragments back from DPDK's packet socket")
    with dropping(bed, "fragment"):
        send(bed, request(4, flags="MF"))


@pytest.mark.parametrize("vlan", [None, 7])
@pytest.mark.parametrize("leaf", LEAVES)
def test_a_request_leaves_unchanged_in_the_right_envelope(bed, leaf, family, vlan):
    address, forward = NODES[leaf]
    packet = request(family, leaf=leaf)
    frame = forwarded(bed, packet, vlan)
    assert (frame.src, frame.dst) == (bed.host.mac(), bed.nodes[leaf].mac())
    assert (frame[Dot1Q].vlan if Dot1Q in frame else None) == vlan
    sent = bytes(frame)[14 if vlan is None else 18:]
    outer = version_of(address)
    fields = {"flags": "DF", "id": int.from_bytes(sent[4:6], "big")} if outer == 4 else {
        "fl": int.from_bytes(sent[1:4], "big") & 0xfffff}
    if forward == "ipip":
        packet = LAYER[outer](src=SERVICE[outer], dst=address, **fields) / packet
    assert sent.rstrip(b"\0") == bytes(packet)


def test_padding_is_not_wrapped(bed):
    frame = forwarded(bed, IP(bytes(request(4)) + b"\xff" * 15))
    assert frame[IP].len == 20 + len(request(4))


@pytest.mark.parametrize("leaf", ["oslo", "malmo"])
def test_a_request_too_big_to_wrap_draws_the_size_that_fits(bed, leaf, family):
    fits = 1500 - HEADER[version_of(NODES[leaf][0])]

    def of_size(size):
        command = (b"get hot" + b" hot" * 400)[:size - HEADER[family] - 18]
        command = command[:command.rindex(b" ")].ljust(len(command)) + b"\r\n"
        return request(family, command, leaf, **{"flags": "DF"} if family == 4 else {})

    assert len(forwarded(bed, of_size(fits))) == 1514
    with dropping(bed, "too_big"):
        error = answer_to(bed, of_size(fits + 1),
                          lambda frame: ICMP in frame or ICMPv6PacketTooBig in frame)
    if family == 4:
        assert (error[ICMP].type, error[ICMP].code, error[ICMP].nexthopmtu) == (3, 4, fits)
    else:
        assert error[ICMPv6PacketTooBig].mtu == fits
    assert network_layer(error).dst == client_address(leaf, family, 9)
    assert len(error) <= 14 + fits and bytes(of_size(fits + 1))[:HEADER[family] + 8] in bytes(error)


def test_a_sender_that_leaves_its_checksum_to_the_nic_is_served(bed, family):
    bed.client.run("ethtool", "-K", "eth0", "tx", "on")
    bed.switch.run("ethtool", "-K", "port0", "tx", "on")
    try:
        for leaf in LEAVES:
            assert bed.server_of("hot", leaf, family) == leaf
    finally:
        bed.client.run("ethtool", "-K", "eth0", "tx", "off")
        bed.switch.run("ethtool", "-K", "port0", "tx", "off")


def test_a_swap_moves_requests_and_loses_none(bed):
    plan = bed.plan.read_bytes()
    other = make_plan(bed.lab.path("cold.plan"), bed.site, [("oslo", "cold", 1)], 1).read_bytes()
    with bed.router.control() as control, bed.connect() as client:
        for loaded, server in [(other, "origin"), (plan, "oslo")] * 5:
            for _ in range(20):
                client.send(b"get hot\r\n")
            assert control.load(loaded)["ok"]
            for _ in range(20):
                assert client.socket.recv(100).endswith(b"END\r\n")
            assert client.get("hot") == [server]
