"""The router on an interface that it shares with the kernel, and what goes wrong at its start."""
import contextlib
import ctypes
import fcntl
import mmap
import os
import re
import select
import socket
import struct
from pathlib import Path

import pytest
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.l2 import Ether

from harness.datagram import datagram, decap
from harness.http import Connection
from harness.lab import Lab, family_of
from harness.link import SERVICES, SHARE, Link, assert_redirects, syn
from harness.process import CPUS, PATIENCE, wait_for
from harness.xdp import attach_foreign_program

SITE_WITH_MEMCACHED = """\
origin: {url: "http://origin.test", address: 198.18.9.1}
nodes: [{name: edge, clients: [198.18.0.0/24]}]
listen: {http: ["198.18.0.80:80"], memcached: ["198.18.0.80:11211"]}
"""


@pytest.fixture
def link(lab):
    return Link(lab)


def run_advice(link, refusal):
    link.host.run(*re.search(r"run: (.*)", refusal)[1].split())


# Sharing an interface

def assert_reaches_the_kernel(link, service):
    family = family_of(service)
    with link.host.socket(family) as listener:
        listener.bind((service, 22))
        listener.listen()
        assert link.client.is_listening(service, 22)
    with link.host.socket(family, socket.SOCK_DGRAM) as receiver, \
            link.client.socket(family, socket.SOCK_DGRAM) as sender:
        receiver.bind((service, 80))
        sender.sendto(b"datagram", (service, 80))
        assert receiver.recv(100) == b"datagram"


def test_other_traffic_still_reaches_the_kernel(link):
    link.share()
    for service in SERVICES:
        assert_reaches_the_kernel(link, service)
    assert_redirects(link.client)


def test_a_router_leaves_the_interface_as_it_was(link):
    link.host.ip("link", "set", "eth0", "promisc", "on")
    before = link.host.link()
    router = link.share()
    assert link.program() and "PROMISC" in link.host.link()["flags"]
    assert not list(Path("/run/dpdk").glob(f"*-{router.process.pid}"))
    router.stop()
    assert link.host.link() == before
    assert "DPDK:" not in router.process.log


def test_a_restart_after_sigkill_replaces_the_stale_program(link):
    router = link.share()
    for _ in range(3):
        stale = link.program()
        router.kill()
        assert link.program() == stale
        assert not link.client.is_listening(SERVICES[0], 80)
        router.start()
        assert link.program() not in (stale, None)
        assert_redirects(link.client)


def test_a_running_router_is_not_displaced(link):
    router = link.share()
    program = link.program()
    assert f"another router (process {router.process.pid})" in link.refusal(*SHARE)
    assert link.program() == program
    assert_redirects(link.client)


def test_two_routers_share_a_machine(link):
    link.lab.veth(link.client, link.host, "eth1", "eth1")
    link.share()
    link.router("--interface", "eth1").start().stop()
    assert_redirects(link.client)


@pytest.mark.parametrize("mode", ["xdp", "xdpgeneric"])
def test_a_foreign_program_is_not_replaced(link, mode):
    foreign = attach_foreign_program(link.host, mode=mode)
    refusal = link.refusal(*SHARE)
    assert "busy" in refusal and f"id {foreign}" in refusal
    assert link.program() == foreign
    run_advice(link, refusal)
    link.share()


def test_a_program_that_displaced_ours_outlives_the_router(link):
    router = link.share()
    foreign = attach_foreign_program(link.host)
    router.stop()
    assert link.program() == foreign


@contextlib.contextmanager
def xdp_socket(namespace):
    """An AF_XDP socket that holds queue 0 of eth0."""
    af_xdp, sol_xdp, rx_ring, umem_reg, fill_ring, completion_ring = 44, 283, 2, 4, 5, 6
    memory = mmap.mmap(-1, 1 << 16)
    start = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    address = struct.pack("HHIII", af_xdp, 0, namespace.link()["ifindex"], 0, 0)
    with namespace.socket(af_xdp, socket.SOCK_RAW) as held:
        held.setsockopt(sol_xdp, umem_reg, struct.pack("QQIIII", start, len(memory), 2048, 0, 0, 0))
        for ring in (fill_ring, completion_ring, rx_ring):
            held.setsockopt(sol_xdp, ring, 16)
        assert ctypes.CDLL(None).bind(held.fileno(), address, len(address)) == 0
        yield


def test_a_busy_queue_is_waited_for_and_then_refused(link):
    with xdp_socket(link.host):
        assert "another program has an AF_XDP socket on queue 0" in link.refusal(*SHARE)
        assert link.program() is None
        router = link.router(*SHARE)
        router.launch().wait_until(link.program, "it has tried the queue")
    link.wait_until_served(router.process)
    assert_redirects(link.client)


def test_a_start_that_fails_puts_the_former_program_back(link):
    decap(link.host, "attach", "--from", SERVICES[0])
    former = link.program()
    with xdp_socket(link.host):
        assert "AF_XDP socket on queue 0" in link.refusal(*SHARE)
    assert link.program() == former


@pytest.mark.parametrize("setting, cause", [(["down"], "it is down"),
                                            (["mtu", 1771], "MTU of 1771")])
def test_an_unfit_interface_is_refused_with_the_cure(link, setting, cause):
    link.host.ip("link", "set", "eth0", *setting)
    refusal = link.refusal(*SHARE)
    assert "interface eth0" in refusal and cause in refusal
    run_advice(link, refusal)
    link.router(*SHARE).start()


def test_the_largest_mtu_carries_full_frames(link):
    for end in (link.client, link.host):
        end.ip("link", "set", "eth0", "mtu", 1770)
    link.share()
    with Connection(link.client, SERVICES[0]) as connection:
        assert connection.get("/" + "a" * 5000).location == "http://origin.test/" + "a" * 5000


def test_uncovered_queues_are_refused_with_the_cure(link):
    link.lab.veth(link.client, link.host, "eth1", "eth1", queues=4)
    refusal = link.refusal("--interface", "eth1", "--cores", CPUS[0])
    assert "receives on 4 queues" in refusal and "ethtool -L PEER tx 1" in refusal
    link.client.run("ethtool", "-L", "eth1", "tx", 1)
    run_advice(link, refusal)
    link.router("--interface", "eth1", "--cores", CPUS[0]).start()


def tap_queue(link):
    """One more queue of tap0, which unlike a veth has combined channels, as a NIC does."""
    tunsetiff, tap_without_info_multi_queue = 0x400454ca, 0x1102
    with link.host.entered():
        queue = link.lab.enter_context(open("/dev/net/tun", "r+b", buffering=0))
    fcntl.ioctl(queue, tunsetiff, struct.pack("16sH22x", b"tap0", tap_without_info_multi_queue))
    return queue


def tap_exchange(queue, frame, layer):
    """The first frame with that layer that comes back on the same queue."""
    queue.write(bytes(frame))
    reply = Ether()
    while layer not in reply:
        assert select.select([queue], [], [], PATIENCE)[0]
        reply = Ether(queue.read(2048))
    return reply


@pytest.mark.skipif(len(CPUS) < 2, reason="needs two CPUs")
def test_every_queue_gets_a_worker(link):
    queues = [tap_queue(link), tap_queue(link)]
    link.host.ip("link", "set", "tap0", "up")
    if link.host.run("ethtool", "-l", "tap0", check=False).returncode:
        pytest.skip("this kernel's tap has no channels")
    assert "ethtool -L tap0 combined 1" in link.refusal("--interface", "tap0", "--cores", CPUS[0])

    link.site.write_text(SITE_WITH_MEMCACHED)
    mac = link.host.mac("tap0")
    router = link.router("--interface", "tap0", "--cores", f"{CPUS[0]},{CPUS[1]}",
                         "--gateway", "02:00:00:00:00:01", "--", "--no-huge").start()
    assert "sysctl vm.nr_hugepages" in router.process.log
    for port, queue in enumerate(queues, 4000):
        reply = tap_exchange(queue, syn(mac, port), TCP)
        assert (reply[TCP].flags, reply[TCP].dport) == ("SA", port)
        get = (Ether(src="02:00:00:00:00:01", dst=mac) / IP(src="198.18.0.1", dst=SERVICES[0])
               / UDP(sport=port, dport=11211) / datagram(b"get a\r\n"))
        wrapped = tap_exchange(queue, get, UDP)[IP]
        assert (wrapped.dst, bytes(wrapped.payload)) == ("198.18.9.1", bytes(get[IP]))
    wait_for(lambda: router.stats()["forwarded"] == 2, "both workers' counts")


@pytest.fixture(scope="module")
def unused_link(module_lab):
    return Link(module_lab)


@pytest.mark.parametrize("arguments, cause", [
    (["--interface", "eht0"], 'no such interface (ip link lists them); did you mean "eth0"?'),
    (["--interface", "lo"], "not an Ethernet interface"),
    ([*SHARE, "--cores", 1000], "CPU 1000 is not available; choose among"),
    ([*SHARE, "--mbufs", 2000], "--mbufs: a queue of this port takes from"),
    ([*SHARE, "--", "--no-such-option"], "check the EAL arguments"),
    ([*SHARE, "--", "stray"], '"stray", after --, is not an EAL option'),
    ([*SHARE, "--", "-l", CPUS[0]], "name CPUs with --cores"),
    ([*SHARE, "--", "--no-huge", "-m", 8], "lower --mbufs"),
    (["--device", "eth0"], "for a kernel interface, use --interface"),
    (["--device", "net_memif0,rol=server"], 'no argument "rol"; did you mean "role"?'),
    (["--device", "net_af_packet0,iface=eth9"], "No such device"),
    (["--device", "net_af_packet0,iface=eth0,qpairs=2", "--cores", CPUS[0]], "qpairs=1"),
    (["--device", "ffff:ff:1f.7"], "bound to vfio-pci"),
])
def test_a_mistake_is_named(unused_link, arguments, cause):
    assert cause in unused_link.refusal(*arguments)
    assert unused_link.program() is None


def test_sharing_needs_privileges(unused_link):
    assert "needs root" in unused_link.refusal(*SHARE, under=["setpriv", "--bounding-set=-all"])


# Idling

def most_sleeps(router):
    """Of any one thread. Each time that it gave up its CPU of its own accord counts."""
    return max(int(re.search(r"^voluntary_ctxt_switches:\s*(\d+)", status.read_text(), re.M)[1])
               for status in Path(f"/proc/{router.process.pid}/task").glob("*/status")
               if status.parent.name != str(router.process.pid))


def test_an_idle_worker_sleeps_unless_it_busy_polls(link):
    other = Link(link.lab.enter_context(Lab()))
    polling, sleeping = other.share("--busy-poll"), link.share()
    before = most_sleeps(polling)
    wait_for(lambda: most_sleeps(sleeping) > before + 500, "the worker to sleep again and again")
    assert most_sleeps(polling) < before + 10
    assert_redirects(link.client)
    assert_redirects(other.client)


# DPDK's arguments

def test_the_users_arguments_win(link):
    runtime = link.lab.path("runtime")
    runtime.mkdir()
    router = link.host.start(*link.command(*SHARE, "--", "--telemetry", "--file-prefix=mine",
                                           "--log-level=info", f"--lcores=(0,5)@{CPUS[0]}"),
                             env={**os.environ, "RUNTIME_DIRECTORY": str(runtime)})
    link.wait_until_served(router)
    assert list(runtime.glob("dpdk/mine/dpdk_telemetry*"))
    assert "DPDK: EAL: " in router.log
