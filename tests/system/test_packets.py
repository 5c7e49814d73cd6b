"""The router's TCP responder, against hand-made frames and a lossy link."""
import io
import re

import pytest
from scapy.layers.inet import ICMP, IP, TCP
from scapy.layers.inet6 import ICMPv6PacketTooBig, IPv6ExtHdrFragment
from scapy.layers.l2 import Dot1Q

from harness.frames import RawClient, Wire, network_layer, tcp_data
from harness.http import Reply, request
from harness.marks import ONE_PORT
from harness.process import wait_for
from harness.router import Router
from harness.testbed import SERVICE, Testbed, client_address

DEMAND = [("oslo", "/v", 1)]
LONG_TARGET = "/v?" + "".join(f"{number:04}" for number in range(1000))


@pytest.fixture
def new_client(shared_bed, family):
    mac = shared_bed.host.mac()
    with Wire(shared_bed.client) as wire:
        yield lambda **options: RawClient(wire, mac, client_address("oslo", family, 77),
                                          SERVICE[family], **options)


@pytest.fixture
def client(new_client):
    return new_client()


def location_in(head):
    return Reply.read(io.BytesIO(head)).location


def send_long_request(client):
    data = request(LONG_TARGET)
    for start in range(0, len(data), 1000):
        client.send(data[start:start + 1000])


def test_padding_is_not_data(client):
    client.connect()
    for byte in request("/v"):
        client.wire.send(bytes(client.advance(bytes([byte]))) + b"\nPAD\n")
    assert location_in(client.read_head()[0]) == "http://oslo.test/v"


@ONE_PORT
def test_a_reply_echoes_no_option_and_no_field(client):
    syn = client.segment("SEC", urgptr=7, options=[("MSS", 1400), (253, b"odd!"), (99, b"")])
    if IP in syn:
        syn.ttl, syn.tos = 1, 3
    else:
        syn.hlim, syn.tc = 1, 3
    [answer] = client.answers_to(syn)
    assert {name for name, _ in answer[TCP].options} <= {"MSS", "NOP", "EOL"}
    assert (answer[TCP].flags, answer[TCP].urgptr, tcp_data(answer)) == ("SA", 0, b"")
    header = network_layer(answer)
    hops, traffic_class = (header.ttl, header.tos) if IP in answer else (header.hlim, header.tc)
    assert hops >= 64 and traffic_class == 0
    assert (answer.src, answer.dst) == (syn.dst, syn.src)


@pytest.mark.parametrize("mss", [256, 536, 1300, 9000])
def test_a_long_reply_fits_the_mss_and_the_link(client, mss):
    client.connect(options=[("MSS", mss)])
    send_long_request(client)
    head, frames = client.read_head()
    assert location_in(head) == "http://oslo.test" + LONG_TARGET
    assert max(len(tcp_data(frame)) for frame in frames) <= mss
    assert max(map(len, frames)) <= 1514


@ONE_PORT
def test_a_kernel_with_a_small_mss_gets_a_long_reply(shared_bed, family):
    with shared_bed.connect("oslo", family, mss=300) as connection:
        assert connection.get(LONG_TARGET).location == "http://oslo.test" + LONG_TARGET


def test_too_big_makes_the_segments_smaller(client, family):
    client.connect(options=[("MSS", 1460)])
    send_long_request(client)
    first = network_layer(client.receive_data())
    assert len(first) > 1280
    report = ICMP(type=3, code=4, nexthopmtu=1280) if family == 4 else ICMPv6PacketTooBig(mtu=1280)
    client.answers_to(client.frame(client.network() / report / bytes(first)[:200]))

    head, frames = client.read_head()
    assert location_in(head) == "http://oslo.test" + LONG_TARGET
    assert max(len(network_layer(frame)) for frame in frames) <= 1280


@pytest.mark.parametrize("source, is_served", [("64:ff9b::c613:107", True), ("::1", False),
                                               ("::ffff:198.19.1.7", False)])
def test_a_translated_ipv4_client_is_a_sound_source(shared_bed, source, is_served):
    mac = shared_bed.host.mac()
    with Wire(shared_bed.client) as wire:
        witness = RawClient(wire, mac, client_address("oslo", 6, 77), SERVICE[6])
        before = shared_bed.router.stats()
        wire.send(RawClient(wire, mac, source, SERVICE[6]).segment("S"))
        witness.connect()
    after = shared_bed.router.stats()
    assert after["tcp"]["syns"] - before["tcp"]["syns"] == 1 + is_served
    assert after["dropped"]["bad_source"] - before["dropped"]["bad_source"] == (not is_served)


def test_a_vlan_tag_is_kept(new_client):
    client = new_client(vlan=42)
    syn_ack = client.connect()
    send_long_request(client)
    head, frames = client.read_head()
    assert location_in(head) == "http://oslo.test" + LONG_TARGET
    assert {frame[Dot1Q].vlan for frame in [syn_ack, *frames]} == {42}


@ONE_PORT
def test_reordered_and_doubled_segments_draw_one_reply(shared_bed, client):
    before = shared_bed.router.stats()["redirected"]
    client.connect()
    data = request("/v")
    first, second = client.advance(data[:9]), client.advance(data[9:])
    for frame in second, first, first, second, second, first:
        client.wire.send(frame)
    assert location_in(client.read_head()[0]) == "http://oslo.test/v"
    client.send(request("/next"))
    assert location_in(client.read_head()[0]) == "http://origin.test/next"
    assert shared_bed.router.stats()["redirected"] == before + 2


@ONE_PORT
def test_a_resend_carries_the_same_bytes_across_a_swap(shared_bed, client):
    other_plan = shared_bed.plan([("bergen", "/v", 1)])
    client.connect()
    client.send(request("/v"))
    lost = tcp_data(client.receive_data())
    shared_bed.router.ctl("load", other_plan)
    try:
        client.answers_to()  # passes over any resend from before the swap
        assert client.read_head()[0] == lost
        client.send(request("/v"))
        assert location_in(client.read_head()[0]) == "http://bergen.test/v"
    finally:
        shared_bed.router.ctl("rollback")


@pytest.mark.parametrize("hook, match", [("input", "tcp sport 80"), ("output", "tcp dport 80")],
                         ids=["replies", "requests"])
@ONE_PORT
def test_every_request_is_answered_over_a_lossy_link(shared_bed, family, hook, match):
    chain = f"""chain loss {{
        type filter hook {hook} priority 0
        {match} numgen inc mod 5 == 1 counter drop
    }}"""
    with shared_bed.client.nftables(chain), shared_bed.connect("oslo", family) as connection:
        for target in "/v?1", LONG_TARGET, "/v?2", "/v?3":
            assert connection.get(target).location == "http://oslo.test" + target
        assert connection.get("/v", "Connection: close").status == 302
        assert connection.rest() == b""
        rules = shared_bed.client.run("nft", "list", "ruleset").stdout
        assert int(re.search(r"packets (\d+)", rules)[1]) >= 2


@ONE_PORT
def test_syns_leave_no_state(shared_bed, client):
    before = shared_bed.router.stats()["tcp"]["open"]
    for batch in range(4):
        syns = [client.segment("S", seq=batch * 1000 + number) for number in range(50)]
        assert [frame[TCP].flags for frame in client.answers_to(*syns)] == ["SA"] * 50
    assert shared_bed.router.stats()["tcp"]["open"] <= before
    assert shared_bed.node_for("/v") == "oslo"


@pytest.mark.parametrize("flags", ["PA", "FPA", "P", "S", "SA", "R", "RA"])
@ONE_PORT
def test_no_redirect_without_a_handshake(shared_bed, client, flags):
    before = shared_bed.router.stats()["redirected"]
    stray = client.segment(flags, request("/v"), ack=12345)
    answers = client.answers_to(stray)
    assert not any(map(tcp_data, answers)) and sum(map(len, answers)) <= len(stray)
    assert not (answers and "R" in flags)
    assert shared_bed.router.stats()["redirected"] == before


@ONE_PORT
def test_a_cookie_holds_only_for_its_own_connection(new_client):
    owner, other = new_client(), new_client()
    owner.connect()
    other.seq, other.ack = owner.seq, owner.ack
    assert not any(map(tcp_data, other.answers_to(other.advance(request("/v")))))


@ONE_PORT
def test_a_reset_outside_the_window_changes_nothing(client):
    client.connect()
    data = request("/v")
    client.send(data[:9])
    client.wire.send(client.segment("R", seq=(client.seq + 2**30) % 2**32))
    client.send(data[9:])
    assert location_in(client.read_head()[0]) == "http://oslo.test/v"


def with_bad_checksum(client):
    frame = bytearray(bytes(client.segment("PA", request("/v"))))
    frame[-6] ^= 1
    return frame


def as_fragment(client):
    segment = bytes(client.segment("PA", request("/v").ljust(44))[TCP])
    packet = client.network()
    if IP in packet:
        packet.flags, packet.proto = "MF", 6
    else:
        packet /= IPv6ExtHdrFragment(m=1, nh=6)
    return client.frame(packet / segment)


def with_truncated_header(client):
    return bytes(client.segment("A"))[:-8]


def assert_dropped(router, client, spoil, reason):
    client.connect()
    before = router.stats()["dropped"].get(reason, 0)
    assert client.answers_to(spoil(client)) == []
    wait_for(lambda: router.stats()["dropped"].get(reason) == before + 1, f"the {reason} counter")
    client.send(request("/w"))
    assert location_in(client.read_head()[0]) == "http://origin.test/w"


def test_a_bad_checksum_is_dropped_under_its_own_counter(shared_bed, client):
    assert_dropped(shared_bed.router, client, with_bad_checksum, "bad_checksum")


def test_a_truncated_header_is_dropped_under_its_own_counter(shared_bed, client):
    assert_dropped(shared_bed.router, client, with_truncated_header, "truncated")


@pytest.mark.parametrize("port", ["interface", "tap"])
def test_a_fragment_is_dropped_under_its_own_counter(lab, port, family):
    """The device is a tap, because net_af_packet has the kernel keep IPv4 fragments from it."""
    bed = Testbed(lab, "interface")
    if port == "tap":
        router = Router(bed.client, bed.site, "--device", "net_tap0,iface=tap0").start()
        link, mac = "tap0", bed.client.mac("tap0")
    else:
        router, link, mac = bed.router.start(), "eth0", bed.host.mac()
    with Wire(bed.client, link) as wire:
        client = RawClient(wire, mac, client_address("oslo", family, 77), SERVICE[family])
        assert_dropped(router, client, as_fragment, "fragment")
