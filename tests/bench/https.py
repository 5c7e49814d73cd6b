"""HTTPS redirects a second under wrk, beside nginx with the same certificate and map.

A handshake costs wrk about as much as it costs a server, so each rate is also given against the
CPU time that the server took.
"""
import json
import os
from pathlib import Path
from unittest import mock

from harness.lab import Lab
from harness.router import Router
from harness.tls import Authority
from support.peers import Nginx
from support.report import TREELINE, Figure
from support.workload import HOST, SERVICE
from support.wrk import Veth

# For wrk and both servers. A system that prefers P-384 spends milliseconds on each handshake in
# OpenSSL 3.0, which hides all that the servers do themselves.
KEY_EXCHANGE = """openssl_conf = start
[start]
ssl_conf = ssl
[ssl]
system_default = defaults
[defaults]
Groups = X25519
"""


def secure_nginx(certificate):
    class SecureNginx(Nginx):
        def config(self):
            return super().config().replace("deferred;", f"""deferred ssl;
                ssl_certificate {certificate["chain"]};
                ssl_certificate_key {certificate["key"]};
                ssl_protocols TLSv1.2 TLSv1.3;""")
    return SecureNginx


def cpu_seconds(process):
    return sum(int(thread.read_text().split()[0])
               for thread in Path(f"/proc/{process.pid}/task").glob("*/schedstat")) / 1e9


class CostedVeth(Veth):
    def measure_server(self, process, port):
        def rates(*headers):
            before = cpu_seconds(process)
            rate = self._rate(port, *headers)
            return rate, rate * self.bench.seconds / (cpu_seconds(process) - before)

        self.verify(port)
        names = "requests", "requests a CPU second", "connections", "connections a CPU second"
        return dict(zip(names, [*rates(), *rates("Connection: close")]))


def run(bench):
    with Lab() as lab:
        (settings := lab.path("openssl.cnf")).write_text(KEY_EXCHANGE)
        lab.enter_context(mock.patch.dict(os.environ, OPENSSL_CONF=str(settings)))
        authority = Authority(lab)
        certificate = authority.issue(HOST)
        site = lab.path("site.yaml")
        site.write_text(json.dumps({
            **json.loads(bench.workload.site.read_text()), "listen": {"https": f"{SERVICE}:443"},
            "tls": {"certificates": certificate, "allow_http": True}}))
        veth = CostedVeth(bench, lab, authority.context())
        nginx = veth.peer(secure_nginx(certificate))
        nginx.start()
        router = Router(veth.server, site, "--sockets", "--cores", bench.server_cpu,
                        "--plan", bench.workload.plan).start()
        samples = bench.interleave({
            TREELINE: lambda: veth.measure_server(router.process, 443),
            Nginx.name: lambda: veth.measure_server(nginx.process, Nginx.port)})
    return [Figure("requests a second", samples["requests"], min_ratio=0.9),
            Figure("  a second of the server's CPU", samples["requests a CPU second"]),
            Figure("new connections a second", samples["connections"], min_ratio=0.9),
            Figure("  a second of its CPU", samples["connections a CPU second"], min_ratio=0.9)]
