"""A bare link with the smallest site, for tests of the router's port."""
from scapy.layers.inet import IP, TCP
from scapy.layers.l2 import Ether

from .http import Connection
from .programs import BUILD
from .router import Router
from .xdp import attached_program

SERVICES = ["198.18.0.80", "2001:db8::80"]
SITE = """\
origin: {url: "http://origin.test"}
nodes: [{name: edge, url: "http://edge.test"}]
listen: {http: ["198.18.0.80:80", "[2001:db8::80]:80"]}
"""
SHARE = ("--interface", "eth0")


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
        self.host.ip_batch("address replace 198.18.0.80/24 dev eth0",
                           "address replace 2001:db8::80/64 dev eth0")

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
        return attached_program(self.host)


def assert_redirects(client):
    for service in SERVICES:
        with Connection(client, service) as connection:
            assert connection.get("/a").location == "http://origin.test/a"


def syn(mac, port=4000):
    return (Ether(src="02:00:00:00:00:01", dst=mac) / IP(src="198.18.0.1", dst=SERVICES[0])
            / TCP(sport=port, dport=80, flags="S"))
