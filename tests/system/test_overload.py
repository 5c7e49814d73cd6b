"""Floods of SYNs and of stalled connections, within the test's own two namespaces."""
import contextlib
import socket

from scapy.layers.inet import IP, TCP
from scapy.layers.l2 import Ether

from harness.http import request
from harness.process import wait_for
from harness.testbed import SERVICE, Testbed, client_address, standard_site

SLACK_BYTES = 1 << 20


def start(lab, port_kind, **limits):
    bed = Testbed(lab, port_kind, standard_site(limits=limits))
    bed.router.start("--plan", bed.plan([("oslo", "/v", 1)]))
    assert bed.node_for("/v") == "oslo"
    return bed


def test_a_flood_of_syns_takes_no_memory_and_keeps_nobody_out(lab, port_kind):
    bed = start(lab, port_kind, connections=16)
    syn = bytearray(bytes(Ether(src="02:00:00:00:00:77", dst=bed.host.mac())
                          / IP(src=client_address("lund", 4, 77), dst=SERVICE[4]) / TCP(sport=0)))
    checksum = int.from_bytes(syn[50:52], "big")

    def flood(link, ports):
        for port in ports:
            syn[34:36] = port.to_bytes(2, "big")
            syn[50:52] = ((checksum - port) % 0xffff).to_bytes(2, "big")
            link.send(syn)
            if port % 250 == 0:
                assert bed.node_for("/v") == "oslo"
        return bed.router.process.resident_bytes

    with bed.client.socket(socket.AF_PACKET, socket.SOCK_RAW) as link:
        link.bind(("eth0", 0))
        before, after = flood(link, range(1, 10000)), flood(link, range(10000, 60000))
    tcp = bed.router.stats()["tcp"]
    assert tcp["syns"] > 50000 and tcp["accepted"] == 240
    assert after - before < SLACK_BYTES


def test_stalled_connections_give_way_and_are_counted(lab):
    bed = start(lab, "interface", connections=64, buffers="256KiB", head_timeout="5m")
    before = bed.router.process.resident_bytes
    with contextlib.ExitStack() as stalled:
        for number in range(600):
            # Short heads fill the table, and then long ones the buffers.
            head = request("/v", "Cookie: " + "c" * (10 if number < 300 else 8000))
            stalled.enter_context(bed.connect("lund")).send(head[:-4])
            if number % 10 == 0:
                assert bed.node_for("/v") == "oslo"
        wait_for(lambda: 0 < bed.router.stats()["tcp"]["open"] <= 64, "a count within the limit")
        assert bed.router.stats()["tcp"]["evicted"] >= 600 - 64
        assert bed.router.process.resident_bytes - before < SLACK_BYTES
