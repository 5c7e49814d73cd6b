"""The router on DPDK's own devices."""
import os
import shutil

import pytest
from scapy.layers.inet import TCP
from scapy.utils import rdpcap, wrpcap

from harness.link import SERVICES, Link, assert_redirects, syn
from harness.process import CPUS, wait_for


@pytest.fixture
def link(lab):
    return Link(lab)


def test_af_packet_serves_and_puts_the_filter_back(link):
    router = link.router("--device", "net_af_packet0,iface=eth0").start()
    assert "PROMISC" in link.host.link()["flags"]
    assert_redirects(link.client)
    router.stop()
    assert "PROMISC" not in link.host.link()["flags"]


def test_tap_serves(link):
    link.router("--device", "net_tap0,iface=tap0").start()
    link.host.add_addresses("198.18.0.2/24", "2001:db8::2/64", link="tap0")
    assert_redirects(link.host)


def test_pcap_serves(link):
    heard, said = link.lab.path("in.pcap"), link.lab.path("out.pcap")
    wrpcap(str(heard), [syn("02:70:63:61:70:00")])
    router = link.router("--device", f"net_pcap0,rx_pcap={heard},tx_pcap={said}").start()
    wait_for(lambda: router.stats()["tx"], "the reply")
    router.stop()
    assert [frame[TCP].flags for frame in rdpcap(str(said)) if TCP in frame] == ["SA"]


@pytest.mark.skipif(not shutil.which("dpdk-testpmd"), reason="needs dpdk-testpmd")
@pytest.mark.parametrize("device, peer", [
    ("net_memif0,role=server,socket-abstract=no,socket={}",
     "net_memif0,role=client,socket-abstract=no,socket={}"),
    ("net_vhost0,iface={}", "net_virtio_user0,path={}"),
], ids=["memif", "vhost"])
def test_a_shared_memory_device_serves_and_removes_its_socket(link, device, peer):
    path = link.lab.path("device.sock")
    router = link.router("--device", device.format(path)).start()
    bridge = link.host.start(
        "dpdk-testpmd", f"--lcores=(0,1)@{CPUS[0]}", "--no-huge", "-m128", "--no-pci",
        "--no-shconf", "--no-telemetry", "--vdev", peer.format(path),
        "--vdev", "net_af_packet0,iface=eth0", "--", "--total-num-mbufs=4096", "--no-mlockall",
        "--stats-period=1", env={**os.environ, "RUNTIME_DIRECTORY": str(link.lab.folder)})
    bridge.wait_until(lambda: link.client.is_listening(SERVICES[0], 80), "frames cross")
    assert_redirects(link.client)
    bridge.stop()
    router.stop()
    assert not path.exists()
