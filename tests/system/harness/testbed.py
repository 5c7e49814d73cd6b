"""A client and a router's host on one veth, and the site that most tests of the router use."""
from urllib.parse import urlsplit

from .http import Connection
from .plans import make_plan, write_site
from .router import Router

PORT_ARGUMENTS = {
    "interface": ["--interface", "eth0"],
    "device": ["--device", "net_af_packet0,iface=eth0"],
}
# With a port, a router polls at full speed for as long as requests come, and its start is dear.
# A test of something that lies behind the port, such as stored state, takes "sockets".
KIND_ARGUMENTS = {**PORT_ARGUMENTS, "sockets": ["--sockets"]}
SERVICE = {4: "198.18.0.80", 6: "2001:db8::80"}
LEAVES = ["oslo", "bergen", "malmo", "lund"]


def client_address(leaf, family=4, number=1):
    """An address in a leaf's prefix, or in none. The client's kernel owns only number 1."""
    net = 99 if leaf is None else LEAVES.index(leaf) + 1
    return f"198.19.{net}.{number}" if family == 4 else f"2001:db8:{net}::{number}"


def on_link(address):
    """With the length of the one prefix that holds every address of its family."""
    return f"{address}/{32 if ':' in address else 15}"


CLIENT_PREFIXES = [on_link(client_address(leaf, family))
                   for family in (4, 6) for leaf in [*LEAVES, None]]


def standard_site(**sections):
    """core, above norway (oslo, bergen) and sweden (malmo, lund). Node N is http://N.test."""
    parents = {"core": None, "norway": "core", "sweden": "core",
               "oslo": "norway", "bergen": "norway", "malmo": "sweden", "lund": "sweden"}
    nodes = [{"name": name, "url": f"http://{name}.test"} for name in parents]
    for node in nodes:
        name = node["name"]
        node.update({"parent": parents[name]} if parents[name] else {"distance": 4})
        if name in LEAVES:
            node["clients"] = [client_address(name, 4, 0) + "/24",
                               client_address(name, 6, 0) + "/48"]
    return {"origin": {"url": "http://origin.test"}, "nodes": nodes,
            "plan": {"peer_distance": 0.3},
            "listen": {"http": [f"{SERVICE[4]}:80", f"[{SERVICE[6]}]:80"]}, **sections}


def node_of(reply):
    """The node of the standard site that a redirect names."""
    assert reply.status == 302, reply
    return urlsplit(reply.location).hostname.removesuffix(".test")


class Testbed:
    """`kind` is a key of KIND_ARGUMENTS. `router` is ready to be started."""

    __test__ = False

    def __init__(self, lab, kind, site=None):
        self.lab = lab
        self.client, self.host = lab.namespace("client"), lab.namespace("router")
        if kind == "device":  # so that only the router can answer
            self.host.sysctl("net.ipv6.conf.default.disable_ipv6", 1)
        lab.veth(self.client, self.host)
        self.client.add_addresses(*CLIENT_PREFIXES)
        if kind != "device":
            self.host.add_addresses(*map(on_link, SERVICE.values()))
        self.site = write_site(lab.path("site.yaml"), site or standard_site())
        self.router = Router(self.host, self.site, *KIND_ARGUMENTS[kind])

    def plan(self, demand, budget=None, site=None):
        """A plan's path. The default budget puts each row's object on that row's leaf."""
        site_path = write_site(self.lab.path("site.yaml"), site) if site else self.site
        return make_plan(self.lab.path("demand.plan"), site_path, demand, budget or len(demand))

    def connect(self, leaf="oslo", family=4, **options):
        return Connection(self.client, SERVICE[family], source=client_address(leaf, family),
                          **options)

    def node_for(self, target, leaf="oslo", family=4):
        with self.connect(leaf, family) as connection:
            return node_of(connection.get(target))
