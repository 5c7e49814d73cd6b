"""Health checks and drains."""
import http.server
import itertools

from harness.marks import ONE_PORT
from harness.nginx import Nginx
from harness.operating import SmallDisk, ask, plan_on_peers, reload, states
from harness.process import wait_for
from harness.testbed import Testbed, client_address, standard_site

HEALTH = {"path": "/health", "interval": "20ms", "timeout": "30s", "rise": 2, "fall": 2}


def probed_site(**health):
    """Only oslo and bergen are caches, and they stand on the router's loopback device."""
    site = standard_site(health={**HEALTH, **health})
    addresses = {"oslo": "127.0.1.1", "bergen": "127.0.1.2"}
    for node in site["nodes"]:
        del node["url"]
        if node["name"] in addresses:
            node["url"] = f"http://{addresses[node['name']]}"
    return site


def start_node(bed, address):
    server = f"server {{ listen {address}:80; location = /health {{ return 204; }} }}"
    return Nginx(bed.host, server, address)


def chosen(bed):
    with bed.connect() as connection:
        return connection.get("/v").location.split("/")[2]


def await_states(bed, **wanted):
    bed.router.process.wait_until(lambda: wanted.items() <= states(bed).items(), str(wanted))


class ScriptedNode(http.server.HTTPServer):
    """Answers probes with `statuses` in turn."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.probes += 1
            self.send_response_only(next(self.server.statuses))
            self.end_headers()

    def __init__(self, bed, address, statuses):
        with bed.host.entered():
            super().__init__((address, 80), self.Handler)
        self.statuses, self.probes = itertools.cycle(statuses), 0
        bed.lab.serve(self)

    def server_bind(self):
        self.socket.bind(self.server_address)  # and no look-up of its name

    def await_probes(self, count):
        goal = self.probes + count
        wait_for(lambda: self.probes >= goal, "probes")


def test_a_killed_node_loses_its_requests_to_the_next_holder_then_the_origin(lab):
    bed = Testbed(lab, "device", probed_site())
    oslo, bergen = start_node(bed, "127.0.1.1"), start_node(bed, "127.0.1.2")
    bed.router.start("--plan", plan_on_peers(bed, "/v"))
    assert chosen(bed) == "127.0.1.1"

    oslo.process.kill()
    await_states(bed, oslo="down", bergen="up")
    assert chosen(bed) == "127.0.1.2"
    route = bed.router.ctl("route", "/v", "--client", client_address("oslo"))
    assert (route["reason"], bed.router.stats()["all_down"]) == ("failover", 0)

    bergen.process.kill()
    await_states(bed, bergen="down")
    assert (chosen(bed), bed.router.stats()["all_down"]) == ("origin.test", 1)

    start_node(bed, "127.0.1.1")
    await_states(bed, oslo="up")
    assert chosen(bed) == "127.0.1.1"
    site = probed_site()
    site["nodes"].reverse()
    reload(bed, site)
    assert states(bed) == {"oslo": "up", "bergen": "down"}
    del site["health"]
    reload(bed, site)
    assert states(bed) == {"oslo": "up", "bergen": "up"}


def test_alternating_probes_change_nothing_and_passing_ones_undo_no_drain(lab):
    bed = Testbed(lab, "sockets", probed_site())
    oslo, bergen = ScriptedNode(bed, "127.0.1.1", [200, 503]), ScriptedNode(bed, "127.0.1.2", [503])
    bed.router.start("--plan", plan_on_peers(bed, "/v"))
    await_states(bed, bergen="down")
    bergen.statuses = itertools.cycle([200, 503])
    oslo.await_probes(10)
    bergen.await_probes(10)
    assert states(bed) == {"oslo": "up", "bergen": "down"}
    log = bed.router.process.log
    assert log.count(" is down") == 1 and "status 503" in log and " is up" not in log

    bed.router.ctl("drain", "oslo")
    bed.router.ctl("drain", "bergen")
    oslo.statuses = bergen.statuses = itertools.repeat(200)
    wait_for(lambda: all(node["healthy"] for node in ask(bed, "status")["nodes"]), "passes")
    assert states(bed) == {"oslo": "drained", "bergen": "drained"}
    assert chosen(bed) == "origin.test"


def test_memcached_is_probed_and_silence_is_a_failure(lab):
    site = probed_site(timeout="300ms")
    site["nodes"] += [{"name": "memory", "address": "127.0.1.3"},
                      {"name": "mute", "address": "127.0.1.4"}]
    bed = Testbed(lab, "sockets", site)
    for address in ("127.0.1.1", 80), ("127.0.1.4", 11211):
        silent = lab.enter_context(bed.host.socket())
        silent.bind(address)
        silent.listen(128)
    bed.router.start()
    await_states(bed, oslo="down", mute="down", memory="down")
    assert "oslo is down: it does not answer in time" in bed.router.process.log
    assert "memory is down: Connection refused" in bed.router.process.log
    bed.host.start("memcached", "-u", "root", "-l", "127.0.1.3")
    await_states(bed, memory="up", mute="down")


@ONE_PORT
def test_a_drain_holds_after_a_kill_and_so_does_its_end(bed):
    state = bed.lab.path("state")
    bed.router.start("--state", state, "--plan", plan_on_peers(bed, "/v"))
    assert bed.router.ctl_text("drain", "oslo").stdout == "oslo is drained\n"
    assert bed.node_for("/v") == "bergen"
    bed.router.kill()
    bed.router.start("--state", state)
    assert (bed.node_for("/v"), states(bed)["oslo"]) == ("bergen", "drained")
    assert bed.router.ctl("enable", "oslo")["node"]["state"] == "up"
    bed.router.kill()
    bed.router.start("--state", state)
    assert bed.node_for("/v") == "oslo"
    assert 'did you mean "oslo"' in bed.router.ctl_text("drain", "olso", status=1).stderr
    assert "last resort" in bed.router.ctl_text("drain", "origin", status=1).stderr


def test_a_full_disk_refuses_a_plan_but_stops_no_drain(lab):
    bed, disk = Testbed(lab, "sockets"), SmallDisk(lab)
    state = disk.path / "state"
    bed.router.start("--state", state, "--plan", plan_on_peers(bed, "/v"))
    other = bed.plan([("lund", "/v", 1)])
    with disk.full():
        assert "No space left" in bed.router.ctl_text("load", other, status=1).stderr
        assert "in force, but not stored" in bed.router.ctl_text("drain", "oslo", status=1).stderr
        assert bed.node_for("/v") == "bergen"
    wait_for(lambda: "stored again" in bed.router.process.log, "the drain to be stored")
    bed.router.kill()
    bed.router.start("--state", state)
    assert bed.node_for("/v") == "bergen"
