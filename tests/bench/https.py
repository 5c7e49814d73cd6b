"""HTTPS redirects a second under wrk, beside nginx with the same certificate and map."""
import json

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


def run(bench):
    with Lab() as lab:
        authority = Authority(lab)
        certificate = authority.issue(HOST)
        site = lab.path("site.yaml")
        site.write_text(json.dumps({
            **json.loads(bench.workload.site.read_text()), "listen": {"https": f"{SERVICE}:443"},
            "tls": {"certificates": certificate, "allow_http": True}}))
        veth = Veth(bench, lab, authority.context())
        veth.peer(secure_nginx(certificate)).start()
        Router(veth.server, site, "--sockets", "--cores", bench.server_cpu,
               "--plan", bench.workload.plan).start()
        samples = bench.interleave({TREELINE: lambda: veth.measure(443),
                                    Nginx.name: lambda: veth.measure(Nginx.port)})
    return [Figure("requests a second", samples["requests"], min_ratio=0.9),
            Figure("new connections a second", samples["connections"], min_ratio=0.9)]
