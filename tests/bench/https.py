"""HTTPS redirects a second under wrk, beside nginx with the same certificate and map.

A handshake costs wrk more than it costs a server, so new connections a second would measure wrk.
They are counted against the CPU time that the server took instead.
"""
import json
from pathlib import Path

from harness.lab import Lab
from harness.router import Router
from harness.tls import Authority
from support.peers import Nginx
from support.report import TREELINE, Figure
from support.workload import HOST, SERVICE
from support.wrk import Veth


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
        requests, requests_a_cpu_second = rates()
        return {"requests": requests, "requests a CPU second": requests_a_cpu_second,
                "connections a CPU second": rates("Connection: close")[1]}


def run(bench):
    with Lab() as lab:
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
            Figure("new connections a second of its CPU", samples["connections a CPU second"],
                   min_ratio=0.9)]
