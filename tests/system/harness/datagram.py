"""Stock memcached as nodes behind a router, and a client that speaks memcached over UDP."""
import contextlib
import itertools
import json
import socket
import struct

from .lab import family_of
from .plans import make_plan, write_site
from .programs import BUILD
from .router import Router
from .testbed import CLIENT_PREFIXES, LEAVES, PORT_ARGUMENTS, SERVICE, client_address, on_link

PORT = 11211
ROUTER = {4: "198.18.0.2", 6: "2001:db8::2"}
# Each leaf is a cache, and together they have both kinds of forwarding in both families.
NODES = {"origin": ("198.18.9.1", "ipip"),
         "oslo": ("198.18.1.1", "ipip"), "bergen": ("198.18.1.2", "mac"),
         "malmo": ("2001:db8::1:3", "ipip"), "lund": ("2001:db8::1:4", "mac")}
KEYS = ["hot", "also-hot", "cold"]
DEMAND = [(leaf, key, 10) for leaf in LEAVES for key in KEYS[:2]]


def version_of(address):
    return 6 if ":" in address else 4


def datagram(command, request_id=1):
    return struct.pack("!4H", request_id, 0, 1, 0) + command


def datagram_site(nodes=NODES, http=False):
    """`nodes` is {name: (address, forward)}."""
    described = {name: {"address": address, "forward": forward}
                 for name, (address, forward) in nodes.items()}
    listen = {"memcached": [f"{SERVICE[4]}:{PORT}", f"[{SERVICE[6]}]:{PORT}"]}
    if http:
        listen["http"] = [f"{SERVICE[4]}:80", f"[{SERVICE[6]}]:80"]
        for name, node in described.items():
            node["url"] = f"http://{name}.test"
    return {"origin": described.pop("origin"),
            "nodes": [{"name": name, **node, "clients": [client_address(name, 4, 0) + "/24",
                                                         client_address(name, 6, 0) + "/48"]}
                      for name, node in described.items()],
            "listen": listen}


def decap(namespace, action, *arguments, link="eth0"):
    return json.loads(namespace.run(BUILD / "treeline", "decap", action, "--interface", link,
                                    *arguments, "--json").stdout)


class Client(contextlib.AbstractContextManager):
    """A connected socket, so it takes a reply only from the service's address and port."""

    def __init__(self, namespace, source):
        self.socket = namespace.socket(family_of(source), socket.SOCK_DGRAM)
        self.socket.bind((source, 0))
        self.socket.connect((SERVICE[version_of(source)], PORT))
        self._ids = itertools.count(1)

    def __exit__(self, *failure):
        self.socket.close()

    def send(self, command):
        request_id = next(self._ids) % 65536
        self.socket.send(datagram(command, request_id))
        return request_id

    def ask(self, command):
        """Sends once: a lost request is a failure."""
        return self._receive(self.send(command))

    def _receive(self, request_id):
        parts, total = {}, 1
        while len(parts) < total:
            reply = self.socket.recv(2048)
            answered, number, count, _ = struct.unpack_from("!4H", reply)
            if answered == request_id:
                parts[number], total = reply[8:], count
        return b"".join(parts[number] for number in range(total))

    def get(self, *keys, command="get"):
        """The values, none of which may hold a line's end."""
        request_id, reply = self.send(f"{command} {' '.join(keys)}\r\n".encode()), b""
        while not reply.endswith(b"END\r\n"):  # memcached sends a message for each key
            reply += self._receive(request_id)
        return reply.decode().split("\r\n")[1:-2:2]


class Memcached:
    """Listens on the service addresses. Under each of KEYS it holds its own name."""

    def __init__(self, namespace, name):
        self.namespace = namespace
        process = namespace.start("memcached", "-u", "root", "-t", 1, "-U", PORT, "-l",
                                  f"{SERVICE[4]}:{PORT},[{SERVICE[6]}]:{PORT}",
                                  name=f"memcached-{name}")
        namespace.lab.callback(process.kill)  # or it takes a second to end
        process.wait_until(lambda: namespace.is_listening(SERVICE[6], PORT), "it listens")
        for key in KEYS:
            self.set(key, name)

    def set(self, key, value):
        with self.namespace.socket() as connection:
            connection.connect((SERVICE[4], PORT))
            connection.sendall(f"set {key} 0 0 {len(value)}\r\n{value}\r\n".encode())
            assert connection.recv(100) == b"STORED\r\n"


def node_prepare(namespace, address):
    """A node owns the service addresses, but leaves it to the router to answer ARP for them."""
    namespace.sysctl("net.ipv4.conf.all.arp_ignore", 1)
    namespace.sysctl("net.ipv4.conf.all.arp_announce", 2)
    # With a wider scope than the host's, a node with no other IPv4 address would send ARP from it.
    namespace.ip_batch(f"address add {on_link(address)} dev eth0",
                       f"address add {SERVICE[4]} dev lo scope host",
                       f"address add {SERVICE[6]} dev lo",
                       "route replace 198.18.0.0/15 dev eth0",
                       "route replace 2001:db8::/32 dev eth0")


class DatagramBed:
    """Clients, a router's host and the nodes, on one bridge. `router` is ready to be started.

    A node whose address is one of ROUTER's runs on the router's host.
    """

    def __init__(self, lab, kind="interface", nodes=NODES):
        self.lab = lab
        self.client, self.host = lab.namespace("client"), lab.namespace("router")
        if kind == "device":  # so that only the router can answer
            self.host.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        remote = {name: lab.namespace(name) for name, (address, _) in nodes.items()
                  if address not in ROUTER.values()}
        self.switch = lab.bridge(self.host, self.client, *remote.values())
        # A veth takes what XDP sends back only if its peer polls.
        self.switch.run("ethtool", "-K", "port0", "gro", "on")
        self.client.add_addresses(*CLIENT_PREFIXES)
        if kind == "interface":
            self.host.add_addresses(*map(on_link, ROUTER.values()), on_link(SERVICE[4]))
            # Deprecated, so that the kernel never picks it as a source.
            self.host.ip("address", "add", on_link(SERVICE[6]), "dev", "eth0", "preferred_lft", 0)

        self.description = datagram_site(nodes)
        self.site = write_site(lab.path("site.yaml"), self.description)
        self.nodes = {name: remote.get(name, self.host) for name in nodes}
        for name, namespace in remote.items():
            node_prepare(namespace, nodes[name][0])
            if nodes[name][1] == "ipip":
                decap(namespace, "attach", "--site", self.site,
                      "--from", ROUTER[4], "--from", ROUTER[6])
        self.memcached = {name: Memcached(self.nodes[name], name) for name in nodes}
        demand = [row for row in DEMAND if row[0] in nodes]
        self.plan = make_plan(lab.path("hot.plan"), self.site, demand, len(demand))
        self.router = Router(self.host, self.site, "--plan", self.plan, *PORT_ARGUMENTS[kind])

    def connect(self, leaf="oslo", family=4):
        return Client(self.client, client_address(leaf, family))

    def server_of(self, key, leaf="oslo", family=4):
        with self.connect(leaf, family) as client:
            [name] = client.get(key)
        return name

    def wait_for_server(self, name, key, leaf="oslo", family=4):
        """Asks again and again, as a real client does, until `name` answers."""
        def answers():
            with self.connect(leaf, family) as client, \
                    contextlib.suppress(TimeoutError, ConnectionRefusedError):
                client.socket.settimeout(0.2)
                return client.get(key) == [name]
        self.router.process.wait_until(answers, f"{name} to answer {leaf}", timeout=30)

    def start(self, *more):
        """Starts the router, and waits until it knows the way to every node."""
        self.router.start(*more)
        leaves = [name for name in self.nodes if name != "origin"]
        self.wait_for_server("origin", "cold", leaves[0])
        for leaf in leaves:
            self.wait_for_server(leaf, "hot", leaf)
        return self
