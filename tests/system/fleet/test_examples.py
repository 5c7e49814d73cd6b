"""The shipped examples with the real programs, TLS, and routers that stand in for each other."""
import os
import shutil

from harness.fleet import EXAMPLES, HUB, Fleet
from harness.http import Connection, request
from harness.nkeys import Authority, Key
from harness.plans import make_plan, random_demand
from harness.process import run, wait_for
from harness.programs import BUILD, treeline
from harness.testbed import LEAVES, SERVICE, client_address, node_of, standard_site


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
        site = fleet.site_with(tls=tls)
        assert "cannot connect" in fleet.run("status", site=site, status=1).stderr


def test_a_creds_file_lets_in_only_the_holder_of_its_seed(lab):
    authority, user, stranger = Authority(lab), Key(lab, "user"), Key(lab, "user")
    fleet = Fleet(lab, edges=0,
                  cluster={"size": 1, "is_open": True, "more": authority.server_lines}).start()
    creds = authority.creds(user)

    def run_with(text, *arguments, status=0):
        fleet.cluster.login("controller").write_bytes(text.encode())
        done = fleet.run(*arguments, status=status)
        assert not [key for key in (user, stranger) if key.seed in done.stdout + done.stderr]
        return done

    run_with(creds, "drain", "oslo")
    assert "drained: oslo" in run_with("\ufeff" + creds.replace("\n", "\r\n"), "status").stdout
    for text, cause in [(creds.replace(user.seed, stranger.seed), "authorization violation"),
                        (creds[:creds.index("-----BEGIN USER")], "seed is missing"),
                        (user.seed, "or a nats .creds file")]:
        assert cause in run_with(text, "status", status=1).stderr.lower()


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


def test_two_routers_on_one_address_give_the_same_answer_and_share_handshakes(lab):
    site = standard_site()
    site["plan"]["unplanned"] = {"policy": "rendezvous", "nodes": LEAVES}
    fleet, secret = Fleet(lab, site, edges=2), lab.path("secret")
    secret.write_text(os.urandom(16).hex())
    objects = [f"/{number}" for number in range(150)]
    plan = make_plan(lab.path("a.plan"), fleet.site, random_demand(1, LEAVES, objects[:100]), 150)
    for edge, nodes in zip(fleet.edges, [site["nodes"], site["nodes"][::-1]]):
        edge.namespace.add_addresses(f"{SERVICE[4]}/32")
        edge.start_router("--plan", plan, "--cookie-secret", secret, nodes=nodes,
                          listen={"http": [f"{SERVICE[4]}:80"]})

    def steer_to(edge):
        fleet.hub.ip("neighbour", "replace", SERVICE[4], "dev", "eth0",
                     "lladdr", edge.namespace.mac())

    def answers(edge, leaf):
        steer_to(fleet.edges[0])
        with Connection(fleet.hub, SERVICE[4], source=client_address(leaf)) as connection:
            steer_to(edge)
            return [node_of(connection.ask(request(target))) for target in objects]

    for leaf in LEAVES:
        first, second = (answers(edge, leaf) for edge in fleet.edges)
        assert first == second and len(set(first)) > 3
    wait_for(lambda: all(edge.router.stats()["redirected"] >= len(LEAVES) * len(objects)
                         for edge in fleet.edges), "each router to count its half")
