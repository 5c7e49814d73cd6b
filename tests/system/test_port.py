"""The router's port: sharing an interface, DPDK's devices, memory, and what goes wrong."""
import contextlib
import ctypes
import fcntl
import json
import mmap
import os
import re
import select
import shutil
import socket
import struct
from pathlib import Path

import pytest
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.l2 import Ether
from scapy.utils import rdpcap, wrpcap

from harness.datagram import datagram, decap
from harness.http import Connection
from harness.lab import Lab
from harness.process import PATIENCE, run, wait_for
from harness.programs import BUILD
from harness.router import Router

SERVICES = ["198.18.0.80", "2001:db8::80"]
SITE = """\
origin: {url: "http://origin.test"}
nodes: [{name: edge, url: "http://edge.test"}]
listen: {http: ["198.18.0.80:80", "[2001:db8::80]:80"]}
"""
SITE_WITH_MEMCACHED = """\
origin: {url: "http://origin.test", address: 198.18.9.1}
nodes: [{name: edge, clients: [198.18.0.0/24]}]
listen: {http: ["198.18.0.80:80"], memcached: ["198.18.0.80:11211"]}
"""
CPUS = sorted(os.sched_getaffinity(0))
SHARE = ("--interface", "eth0")
HUGE_PAGES = Path("/sys/kernel/mm/hugepages/hugepages-2048kB")
NO_IPC_LOCK = ("setpriv", "--bounding-set=-ipc_lock", "prlimit")


class Link:
    """A client, and the host that a router runs on, joined by eth0."""

    def __init__(self, lab):
        self.lab = lab
        self.client, self.host = lab.namespace("client"), lab.namespace("host")
        lab.veth(self.client, self.host)
        self.client.add_addresses("198.18.0.1/24", "2001:db8::1/64")
        self.site = lab.path("site.yaml")
        self.site.write_text(SITE)

    def router(self, *arguments):
        return Router(self.host, self.site, *arguments)

    def give_host_the_services(self):
        for prefix in ("198.18.0.80/24", "2001:db8::80/64"):
            self.host.ip("address", "replace", prefix, "dev", "eth0")

    def share(self, *arguments):
        self.give_host_the_services()
        return self.router(*SHARE, *arguments).start()

    def wait_until_served(self, process):
        self.give_host_the_services()
        process.wait_until(lambda: self.client.is_listening(SERVICES[0], 80), "it serves")

    def command(self, *arguments):
        return [BUILD / "treeline-router", "--site", self.site,
                "--socket", self.lab.path("router.sock"), *arguments]

    def refusal(self, *arguments, under=()):
        """What a router says when it cannot start."""
        done = self.host.run(*under, *self.command(*arguments), check=False)
        assert (done.returncode, done.stdout) == (1, ""), done.stderr
        return done.stderr

    def program(self):
        return self.host.link().get("xdp", {}).get("prog", {}).get("id")

    def attach_foreign_program(self, mode="xdp"):
        path = self.lab.path("foreign.o")
        run("clang", "-target", "bpf", "-O2", "-xc", "-c", "-o", path, "-",
            input='__attribute__((section("xdp"))) int foreign(void *context) { return 2; }')
        self.host.run("ip", "-force", "link", "set", "eth0", mode, "obj", path, "sec", "xdp")
        return self.program()


@pytest.fixture
def link(lab):
    return Link(lab)


def assert_redirects(client):
    for service in SERVICES:
        with Connection(client, service) as connection:
            assert connection.get("/a").location == "http://origin.test/a"


def run_advice(link, refusal):
    link.host.run(*re.search(r"run: (.*)", refusal)[1].split())


def syn(mac, port=4000):
    return (Ether(src="02:00:00:00:00:01", dst=mac) / IP(src="198.18.0.1", dst=SERVICES[0])
            / TCP(sport=port, dport=80, flags="S"))


# Sharing an interface

@pytest.mark.parametrize("service", SERVICES)
def test_other_traffic_still_reaches_the_kernel(link, service):
    link.share()
    family = socket.AF_INET6 if ":" in service else socket.AF_INET
    with link.host.socket(family) as listener:
        listener.bind((service, 22))
        listener.listen()
        assert link.client.is_listening(service, 22)
    with link.host.socket(family, socket.SOCK_DGRAM) as receiver, \
            link.client.socket(family, socket.SOCK_DGRAM) as sender:
        receiver.bind((service, 80))
        sender.sendto(b"datagram", (service, 80))
        assert receiver.recv(100) == b"datagram"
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
    foreign = link.attach_foreign_program(mode)
    refusal = link.refusal(*SHARE)
    assert "busy" in refusal and f"id {foreign}" in refusal
    assert link.program() == foreign
    run_advice(link, refusal)
    link.share()


def test_a_program_that_displaced_ours_outlives_the_router(link):
    router = link.share()
    foreign = link.attach_foreign_program()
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
    mac = link.host.link("tap0")["address"]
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
def test_a_mistake_is_named(link, arguments, cause):
    assert cause in link.refusal(*arguments)
    assert link.program() is None


def test_sharing_needs_privileges(link):
    assert "needs root" in link.refusal(*SHARE, under=["setpriv", "--bounding-set=-all"])


# Devices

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


# Memory

@pytest.fixture
def reserve_huge_pages(lab):
    """Adds huge pages to the machine's, until the lab has ended its processes."""
    setting = HUGE_PAGES / "nr_hugepages"
    if not os.access(setting, os.W_OK):
        pytest.skip("cannot reserve 2 MB huge pages here")
    fcntl.flock(lab.enter_context(open(setting)), fcntl.LOCK_EX)
    before = int(setting.read_text())

    @lab.callback
    def take_back():
        """Not while a router of another test counts on them."""
        with open("/proc/sys/vm/nr_hugepages") as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)
            setting.write_text(str(before))

    def reserve(count):
        setting.write_text(str(before + count))
        if int(setting.read_text()) < before + count:
            pytest.skip(f"no room for {count} huge pages")
    return reserve


def free_huge_pages():
    return int((HUGE_PAGES / "free_hugepages").read_text())


def huge_pages_of(pid):
    with contextlib.suppress(OSError, TypeError):  # it has ended, or is the kernel's
        status = Path(f"/proc/{pid}/status").read_text()
        return int(re.search(r"HugetlbPages:\s*(\d+)", status)[1]) // 2048
    return 0


def uses_huge_pages(router):
    return huge_pages_of(router.process.pid) > 0


def unowned_huge_pages():
    """In use, but by no process. The routers of other tests take pages too."""
    return max(0, int((HUGE_PAGES / "nr_hugepages").read_text()) - free_huge_pages()
               - sum(map(huge_pages_of, filter(str.isdigit, os.listdir("/proc")))))


def test_huge_pages_are_used_and_given_back_even_after_sigkill(reserve_huge_pages, link):
    reserve_huge_pages(96)
    before = unowned_huge_pages()
    for end in (Router.kill, Router.stop):
        router = link.share()
        assert uses_huge_pages(router)
        assert_redirects(link.client)
        end(router)
        wait_for(lambda: unowned_huge_pages() <= before, "the huge pages to be free")
    assert not uses_huge_pages(link.share("--", "--no-huge"))


def test_too_few_huge_pages_are_left_alone(reserve_huge_pages, link):
    if free_huge_pages():
        pytest.skip("this machine has huge pages of its own")
    reserve_huge_pages(3)
    assert not uses_huge_pages(link.share())
    assert_redirects(link.client)


def test_routers_that_start_together_do_not_count_on_the_same_pages(reserve_huge_pages, link):
    reserve_huge_pages(36)  # enough for one
    routers = [link.router("--device", "net_null0,no-rx=1", "--mbufs", 20000) for _ in range(3)]
    for process in [router.launch() for router in routers]:
        process.wait_until(lambda: "ready: " in process.log, "it is ready")


def cycle_buffers(lab, count):
    host = lab.namespace("cycle")
    lab.veth(host, host, "eth0", "eth1")
    done = host.run(BUILD / "tests/unit/ebpf/cycle_buffers", "eth0", "eth1", count)
    return json.loads(done.stdout)


def test_every_buffer_of_a_large_pool_works(lab):
    cycled = cycle_buffers(lab, 20000)
    assert cycled["huge_pages"] or cycled["buffers"] == 20000


def test_every_buffer_works_across_huge_pages(reserve_huge_pages, lab):
    reserve_huge_pages(128)
    cycled = cycle_buffers(lab, 20000)
    # The pool spans 23 pages or 24, and the buffer on each boundary is kept out of use.
    assert cycled["huge_pages"] and 20000 - 23 <= cycled["buffers"] <= 20000 - 21


def test_the_pool_shrinks_to_the_locked_memory_limit(link):
    router = link.host.start(*NO_IPC_LOCK, f"--memlock={8 << 20}", *link.command(*SHARE))
    link.wait_until_served(router)
    assert_redirects(link.client)


def test_too_little_locked_memory_is_named(link):
    assert "ulimit -l" in link.refusal(*SHARE, under=[*NO_IPC_LOCK, f"--memlock={1 << 20}"])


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
