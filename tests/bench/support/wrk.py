"""A client and a server on one veth pair, with wrk to load it."""
import functools
import json
from pathlib import Path

from harness.http import Connection
from harness.tls import SecureConnection

from .bench import pinned
from .peers import PEERS
from .workload import CACHE_CONTROL, CLIENTS, HOST, LEAVES, SERVICE, url_of

LEAF = LEAVES[0]
CLIENT = str(CLIENTS[LEAF][1])
CONNECTIONS = 64
REQUESTS = 1 << 18  # about what wrk gets through in one measurement
SAMPLE = 2000


class Veth:
    """With `tls`, an ssl.SSLContext, the client speaks HTTPS."""

    def __init__(self, bench, lab, tls=None):
        self.bench = bench
        self.tls = tls
        self.client, self.server = lab.namespace("client"), lab.namespace("server")
        lab.veth(self.client, self.server)
        for namespace, address in (self.client, CLIENT), (self.server, SERVICE):
            namespace.add_addresses(f"{address}/15")
            # Otherwise TIME-WAIT would ration the one client address's ports.
            namespace.sysctl("net.ipv4.tcp_max_tw_buckets", 0)
        self.client.sysctl("net.ipv4.ip_local_port_range", "1024 65535")
        targets = bench.workload.targets(REQUESTS)
        self.sample = targets[-SAMPLE:]
        self.targets = lab.path("targets.txt")
        self.targets.write_text("\n".join(targets))

    def peer(self, kind, routes=None):
        routes = self.bench.workload.routes(LEAF) if routes is None else routes
        return kind(self.server, self.bench.server_cpu, routes)

    def start_peers(self):
        """Returns them as contenders. They sleep while another is measured."""
        for kind in PEERS:
            self.peer(kind).start()
        return {kind.name: functools.partial(self.measure, kind.port) for kind in PEERS}

    def verify(self, port):
        with (SecureConnection(self.client, SERVICE, self.tls, port=port) if self.tls
              else Connection(self.client, SERVICE, port)) as connection:
            for target in self.sample:
                reply = connection.get(target, host=HOST)
                wanted = {"location": url_of(self.bench.workload.node_for(LEAF, target)) + target,
                          "cache-control": CACHE_CONTROL, "content-length": "0"}
                if (reply.status != 302 or "date" not in reply.headers
                        or not wanted.items() <= reply.headers.items()):
                    raise RuntimeError(f"port {port} answered {reply}, not a 302 with {wanted}")

    def measure(self, port):
        self.verify(port)
        return {"requests": self._rate(port), "connections": self._rate(port, "Connection: close")}

    def _rate(self, port, *headers):
        done = self.client.run(*pinned(
            self.bench.client_cpu, "wrk", "--threads", 1, "--connections", CONNECTIONS,
            "--duration", self.bench.seconds, "--script", Path(__file__).with_suffix(".lua"),
            f"{'https' if self.tls else 'http'}://{SERVICE}:{port}", "--", self.targets,
            f"Host: {HOST}", *headers),
            timeout=self.bench.seconds + 60)
        result = json.loads(done.stdout.splitlines()[-1])
        if result["errors"] or not result["requests"]:
            raise RuntimeError(f"wrk had errors on port {port}:\n{done.stdout}")
        return result["requests"] / result["seconds"]
