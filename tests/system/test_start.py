"""Starting a router: the common mistakes, and telling a service manager that it is ready."""
import ctypes
import os
import re
import shutil
import socket
import struct

import pytest

from harness.plans import write_site
from harness.programs import BUILD
from harness.testbed import SERVICE, Testbed, standard_site

SHARE = ["--interface", "eth0"]
AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]


@pytest.fixture(scope="module")
def idle_bed(module_lab):
    bed = Testbed(module_lab, "interface")
    module_lab.folder.chmod(0o777)
    shutil.copy(BUILD / "treeline-router", module_lab.folder)
    return bed


def refusal(bed, arguments, under=()):
    """The last line of a router that cannot start, which little may come before."""
    control = [] if "--socket" in arguments else ["--socket", "router.sock"]
    done = bed.host.run(*under, "./treeline-router", "--site", bed.site, *control, *arguments,
                        cwd=bed.lab.folder, check=False)
    *before, last = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (1, "") and len(before) <= 4, done.stderr
    return last


@pytest.mark.parametrize("arguments, cause, cure", [
    (SHARE, "sharing an interface needs root", "run the router with sudo"),
    (["--device", "net_af_packet0,iface=eth0"], "cannot create this device", "it needs root"),
    (["--sockets"], "cannot listen on 198.18.0.80:80", "use sudo or a higher port"),
    ([*SHARE, "--socket", "/router.sock"], "Permission denied", "choose a --socket in a folder"),
    ([*SHARE, "--state", "/state"], "/state: cannot open", "make it for this user"),
])
def test_a_user_who_is_not_root_is_told_what_to_do(idle_bed, arguments, cause, cure):
    assert re.search(f"{cause}.*{cure}", refusal(idle_bed, arguments, AS_NOBODY))


@pytest.mark.parametrize("arguments, cause, cure", [
    ([*SHARE, "--socket", "no/such/router.sock"], "no/such/router.sock", "make its folder"),
    ([*SHARE, "--socket", "treeline-router"], "is not a socket", "choose another --socket"),
    ([*SHARE, "--state", "no/such"], "no/such: cannot open", "make it"),
    ([*SHARE, "--metrics", "198.18.0.80:80"], "already in use", "ss -ltnp names it"),
    ([*SHARE, "--metrics", "198.18.0.81:9100"], "198.18.0.81:9100", "add the address"),
    (["--sockets"], "198.18.0.80:80: Address already in use", "ss -ltnp names it"),
    ([*SHARE, "--", "--socket-mem=1000000"], "cannot start DPDK", "sysctl vm.nr_hugepages"),
    ([*SHARE, "--", "--no-such-option"], "cannot start DPDK", "-- --help lists them"),
])
def test_a_mistake_is_named_with_its_cure(idle_bed, arguments, cause, cure):
    with idle_bed.host.socket() as other_server:
        other_server.bind((SERVICE[4], 80))
        other_server.listen()
        assert re.search(f"{cause}.*{cure}", refusal(idle_bed, arguments))
    assert "xdp" not in idle_bed.host.link()


def test_a_cpu_for_sockets_must_exist(idle_bed):
    assert "CPU 1000 is not available" in refusal(idle_bed, ["--sockets", "--cores", 1000])


def test_a_service_address_that_the_server_lacks_is_named_with_its_cure(lab):
    bed = Testbed(lab, "interface")
    write_site(bed.site, standard_site(listen={"http": [f"{SERVICE[4]}:80", "198.18.0.81:80"]}))
    [cure] = re.findall(r"warning: .* run: (.*)", bed.router.start().process.log)
    bed.host.run(*cure.split())
    assert bed.client.is_listening("198.18.0.81", 80)


@pytest.mark.parametrize("prefix", ["", "@"], ids=["path", "abstract"])
def test_a_service_manager_hears_when_the_router_serves_and_stops(lab, prefix):
    bed = Testbed(lab, "interface")
    name = f"{prefix}{lab.path('notify')}"
    with bed.host.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0"))
        router = bed.host.start(BUILD / "treeline-router", "--site", bed.site, *SHARE,
                                "--socket", bed.router.socket,
                                env={**os.environ, "NOTIFY_SOCKET": name})
        assert manager.recv(100) == b"READY=1"
        assert bed.node_for("/v") == "origin"
        assert router.stop() == 0
        assert manager.recv(100) == b"STOPPING=1"


def time_slice(thread):
    """In nanoseconds; 0 before Linux 6.12."""
    sched_getattr, attributes = 315, ctypes.create_string_buffer(48)
    assert ctypes.CDLL(None).syscall(sched_getattr, thread, attributes, len(attributes), 0) == 0
    return struct.unpack_from("Q", attributes, 24)[0]


def test_only_the_control_thread_takes_short_turns(lab):
    if not time_slice(0):
        pytest.skip("this kernel lets no thread choose its time slice")
    process = Testbed(lab, "interface").router.start().process
    assert [thread for thread in map(int, os.listdir(f"/proc/{process.pid}/task"))
            if time_slice(thread) < time_slice(0)] == [process.pid]
