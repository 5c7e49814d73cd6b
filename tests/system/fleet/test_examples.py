"""The shipped examples with the real programs, TLS, and routers that stand in for each other."""
import os
import shutil

from harness.fleet import EXAMPLES, HUB, Fleet
from harness.http import request
from harness.plans import make_plan, random_demand, write_site
from harness.process import run, wait_for
from harness.programs import BUILD, treeline
from harness.testbed import LEAVES, node_of, standard_site


def make_certificate(folder, name):
    chain, key = folder / f"{name}.pem", folder / f"{name}.key"
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
        "-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{HUB}", "-out", chain,
        "-keyout", key)
    return str(chain), str(key)


def test_the_example_site_and_server_file_are_sound(lab):
    treeline("check", "--site", EXAMPLES / "site.yaml")
    folder = Fleet(lab, edges=0).cluster.folder
    shutil.copy(make_certificate(folder, "server")[0], folder / "cluster-ca.pem")
    text = (EXAMPLES / "nats-server.conf").read_text()
    (folder / "nats-server.conf").write_text(text.replace("/etc/nats", str(folder)))
    run("nats-server", "-t", "-c", folder / "nats-server.conf")


def test_tls_checks_both_ends(lab):
    server, client = (make_certificate(lab.folder, name) for name in ("server", "client"))
    more = (f'tls {{cert_file: "{server[0]}", key_file: "{server[1]}", ca_file: "{client[0]}", '
            "verify: true, timeout: 20}")
    own = {"chain": client[0], "key": client[1]}
    fleet = Fleet(lab, edges=0, cluster={"size": 1, "more": more}, tls={"ca": server[0], **own})
    assert fleet.start().report("status")["stage"] == "empty"
    for tls in {"ca": client[0], **own}, {"ca": server[0]}:
        site = write_site(lab.path("site.yaml"),
                          {**fleet.content, "fleet": {**fleet.content["fleet"], "tls": tls}})
        assert "cannot connect" in fleet.run("status", site=site, status=1).stderr


def test_bird_announces_a_router_only_while_it_is_well(lab):
    fleet = Fleet(lab, edges=1)
    edge, plan = fleet.edges[0], fleet.plan([("oslo", "/a", 1)])
    upstream, own, peer = lab.path("bird.conf"), lab.path("own.ctl"), lab.path("peer.ctl")
    upstream.write_text(f"router id {HUB}; protocol device {{}}\n"
                        f"protocol bgp {{ local {HUB} as 64496; neighbor {edge.address} as 64512;"
                        " passive; ipv4 { import all; export none; }; }\n")
    fleet.hub.start("bird", "-f", "-c", upstream, "-s", peer)
    edge.namespace.start("bird", "-f", "-c", EXAMPLES / "bird.conf", "-s", own)

    def ask(*command):
        return run("birdc", "-s", peer, "show", *command, check=False).stdout

    edge.start_router()
    edge.namespace.start(EXAMPLES / "announce", edge.router.socket, own, env={
        **os.environ, "INTERVAL": "0.05", "PATH": f"{BUILD}:{os.environ['PATH']}"})
    wait_for(lambda: "Established" in ask("protocols"), "the BGP session")
    assert "198.18.0.80/32" not in ask("route"), "a router without a plan is announced"
    edge.router.ctl("load", plan)
    wait_for(lambda: "198.18.0.80/32" in ask("route"), "the announcement")
    edge.router.kill()
    wait_for(lambda: "198.18.0.80/32" not in ask("route"), "the withdrawal")
    assert "Established" in ask("protocols")


def test_two_routers_give_the_same_answer_to_the_same_request(lab):
    site = standard_site()
    site["plan"]["unplanned"] = {"policy": "rendezvous", "nodes": LEAVES}
    fleet = Fleet(lab, site, edges=2)
    objects = [f"/{number}" for number in range(150)]
    plan = make_plan(lab.path("a.plan"), fleet.site, random_demand(1, LEAVES, objects[:100]), 150)
    fleet.edges[0].start_router("--plan", plan)
    fleet.edges[1].start_router("--plan", plan, nodes=site["nodes"][::-1])

    def answers(edge, leaf):
        with edge.connect(leaf) as connection:
            return [node_of(connection.ask(request(target))) for target in objects]

    for leaf in LEAVES:
        first, second = (answers(edge, leaf) for edge in fleet.edges)
        assert first == second and len(set(first)) > 3
