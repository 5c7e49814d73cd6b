"""Throw-away networks. A Lab owns namespaces, processes and a folder, and removes them all.

    with Lab() as lab:
        client, server = lab.namespace("client"), lab.namespace("server")
        lab.veth(client, server)
        client.add_addresses("198.18.0.1/24")
        server.add_addresses("198.18.0.2/24")
        client.run("ping", "-c1", "198.18.0.2")

Nothing links a lab to the host's network, so no packet can leave it.
"""
import contextlib
import ctypes
import fcntl
import itertools
import json
import os
import shutil
import signal
import socket
import struct
import tempfile
import threading
from pathlib import Path

from .process import PATIENCE, Process, run, wait_for

CLONE_NEWNET = 0x40000000
SIOCGIFFLAGS, SIOCSIFFLAGS, SIOCGIFHWADDR, IFF_UP = 0x8913, 0x8914, 0x8927, 1
_libc = ctypes.CDLL(None, use_errno=True)


def _setns(file):
    if _libc.setns(file.fileno(), CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), f"setns {file.name}")


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


class Namespace:
    """A network namespace. Its first link is called eth0, which is every method's default."""

    def __init__(self, lab, role):
        self.lab = lab
        self.role = role
        self.name = f"{lab.folder.name}-{role}"

    def command(self, *command):
        return ["ip", "netns", "exec", self.name, *map(str, command)]

    def run(self, *command, **options):
        return run(*self.command(*command), **options)

    def start(self, *command, name=None, **options):
        return self.lab.start(*self.command(*command), name=name or Path(command[0]).name,
                              **options)

    def ip(self, *arguments):
        return run("ip", "-n", self.name, *arguments).stdout

    def ip_batch(self, *lines):
        """Several commands of `ip` for the price of one process."""
        run("ip", "-n", self.name, "-batch", "-", input="".join(f"{line}\n" for line in lines))

    def _ask_link(self, request, link, flags=0):
        """The union in the ioctl's struct ifreq."""
        with self.socket() as handle:
            return fcntl.ioctl(handle, request, struct.pack("16sH22x", link.encode(), flags))[16:]

    def bring_up(self, link):
        [flags] = struct.unpack_from("H", self._ask_link(SIOCGIFFLAGS, link))
        self._ask_link(SIOCSIFFLAGS, link, flags | IFF_UP)

    def mac(self, link="eth0"):
        return self._ask_link(SIOCGIFHWADDR, link)[2:8].hex(":")

    def link(self, link="eth0"):
        """What `ip link show` knows: "flags", "operstate", "xdp" and so on."""
        return json.loads(self.ip("-json", "link", "show", link))[0]

    def add_addresses(self, *prefixes, link="eth0"):
        self.ip_batch(*(f"address add {prefix} dev {link}" for prefix in prefixes))

    def sysctl(self, name, value):
        with self.entered():
            Path("/proc/sys", *name.split(".")).write_text(str(value))

    @contextlib.contextmanager
    def nftables(self, chains):
        """Applies the chains, in a table of their own, for the length of the block."""
        self.run("nft", "-f", "-", input=f"table inet lab {{\n{chains}\n}}\n")
        try:
            yield
        finally:
            self.run("nft", "delete", "table", "inet", "lab")

    @contextlib.contextmanager
    def entered(self):
        """Moves this thread inside. Sockets opened and threads started there stay there."""
        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{self.name}") as inside:
            try:
                _setns(inside)
                yield
            finally:
                _setns(home)

    def socket(self, *arguments):
        with self.entered():
            opened = socket.socket(*arguments)
        opened.settimeout(PATIENCE)
        return opened

    def is_listening(self, address, port):
        with self.socket(family_of(address)) as probe:
            return probe.connect_ex((address, port)) == 0


class Lab(contextlib.ExitStack):
    """Undoes everything in reverse. `callback` and `enter_context` add a caller's own steps."""

    def __init__(self):
        super().__init__()
        # Short, because the path of a Unix socket is limited. Its name makes the others unique.
        self.folder = Path(tempfile.mkdtemp(prefix="treeline-"))
        self.callback(shutil.rmtree, self.folder)
        self.processes = []
        self._serial = itertools.count()

    def __exit__(self, *failure):
        # A second Ctrl-C waits until the clean-up is done.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        try:
            return super().__exit__(*failure)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def path(self, name):
        """A path in the lab's folder that nothing else has."""
        return self.folder / f"{next(self._serial)}-{name}"

    def start(self, *command, name=None, **options):
        process = Process(command, self.path(f"{name or Path(command[0]).name}.log"), **options)
        self.callback(process.stop)
        self.processes.append(process)
        return process

    def serve(self, server):
        """Runs a server of the socketserver module in a thread."""
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        self.callback(server.server_close)
        self.callback(server.shutdown)

    def namespace(self, role):
        namespace = Namespace(self, role)
        self.callback(run, "ip", "netns", "delete", namespace.name, check=False)
        run("ip", "netns", "add", namespace.name)
        namespace.bring_up("lo")
        if os.path.exists("/proc/sys/net/ipv6"):
            namespace.sysctl("net.ipv6.conf.default.accept_dad", 0)
        return namespace

    def veth(self, left, right, left_link="eth0", right_link="eth0", queues=1, offload=False):
        """Joins two namespaces.

        With offload, veth hands over partial checksums and frames beyond the MTU, which only a
        kernel at the other end can take.
        """
        counts = ["numrxqueues", queues, "numtxqueues", queues]
        left.ip("link", "add", left_link, *counts, "type", "veth",
                "peer", "name", right_link, *counts, "netns", right.name)
        ends = [(left, left_link), (right, right_link)]
        for namespace, link in ends:
            if not offload:
                namespace.run("ethtool", "-K", link, "tx", "off", "txvlan", "off", "rxvlan", "off")
            namespace.bring_up(link)
        wait_for(lambda: all(namespace.link(link)["operstate"] == "UP" for namespace, link in ends),
                 "the link to come up")

    def bridge(self, *members, role="switch", link="eth0"):
        """Joins any number of namespaces through a bridge in one more, which is returned."""
        switch = self.namespace(role)
        switch.ip("link", "add", "bridge0", "up", "type", "bridge", "mcast_snooping", 0)
        for number, member in enumerate(members):
            self.veth(member, switch, link, f"port{number}")
        switch.ip_batch(*(f"link set port{number} master bridge0"
                          for number in range(len(members))))
        return switch
