"""`treeline node-config`, judged by what stock nginx and Varnish do with its output."""
import re

import pytest

from harness.caches import HttpCache, Origin
from harness.http import Connection
from harness.plans import make_plan, write_site
from harness.process import wait_for
from harness.programs import treeline, treeline_json

ORIGIN, CONTROLLER, STRANGER = "127.0.0.9", "127.0.1.1", "127.0.2.1"
SERVERS = ["nginx", "varnish"]
SITES = {
    "plain": {},
    "keep": {"key": {"query": "keep"}},
    "names": {"key": {"query": ["v", "a.b"], "host": True}, "url": "http://oslo.test/at/{host}",
              "http": {"hosts": ["one.test", "two.test"]}, "origin": "/from/{host}"},
}


def site_with(url="http://oslo.test", origin="", node=None, **sections):
    return {"origin": {"url": f"http://{ORIGIN}{origin}"}, "plan": {"budget": "10MB"},
            "nodes": [{"name": "oslo", "url": url, **(node or {})}], **sections}


class Bench:
    """Both servers for each of SITES, started side by side."""

    def __init__(self, lab):
        self.host = lab.namespace("host")
        self.origin = Origin(self.host, ORIGIN)
        self.caches = {}
        for kind, sections in SITES.items():
            site = write_site(lab.path("site.yaml"), site_with(**sections))
            for server in SERVERS:
                self.caches[kind, server] = HttpCache(
                    self.host, site, "oslo", server, f"127.0.0.{10 + len(self.caches)}",
                    "--controller", "127.0.1.0/24")
        for cache in self.caches.values():
            cache.wait()


class Node:
    def __init__(self, bench, server):
        self.bench, self.server, self.origin = bench, server, bench.origin

    def ask(self, target, *headers, kind="plain", source=STRANGER, **options):
        address = self.bench.caches[kind, self.server].address
        with Connection(self.bench.host, address, source=source) as connection:
            return connection.get(target, *headers, **options)

    def hits(self, target, *headers, **options):
        reply = self.ask(target, *headers, **options)
        assert reply.status == 200
        return reply.headers["x-cache"] in ("HIT", "STALE", "UPDATING")

    def purge(self, target, source=CONTROLLER, **options):
        return self.ask(target, method="PURGE", source=source, **options).status


@pytest.fixture(scope="module")
def bench(module_lab):
    return Bench(module_lab)


@pytest.fixture(params=SERVERS)
def node(bench, request):
    bench.origin.requests.clear()
    return Node(bench, request.param)


def test_only_the_controller_purges(node):
    assert not node.hits("/purged")
    assert node.purge("/purged", source=STRANGER) == 403
    assert node.ask("/purged", method="DELETE", source=CONTROLLER).status == 405
    assert node.hits("/purged")
    assert node.purge("/purged") == 200
    assert not node.hits("/purged")


@pytest.mark.parametrize("kind, key, spelling", [
    ("plain", "/~a", "/%7e%61?utm=1"),
    ("plain", "/bl%C3%A5%20b", "/bl%c3%a5%20b"),
    ("plain", "/a%2Fc", "/a%2Fc?x"),
    ("keep", "/~k?a=%2F", "/%7Ek?a=%2F"),
    ("keep", "/empty", "/empty?"),
    ("names", "/at/one.test/n?v=1&a.b", "/at/one.test/n?a.b&utm=%2f&V=3&v=1&axb=2&vv=2"),
    ("names", "/at/two.test/n", "/at/two.test/n?w=1"),
])
def test_a_client_hits_the_copy_that_was_warmed_by_its_key(node, kind, key, spelling):
    assert not node.hits(key, kind=kind)
    assert node.hits(spelling, "Cookie: a=b", "Accept-Encoding: gzip", kind=kind, host="x.test")
    assert node.purge(key, kind=kind) == 200
    assert not node.hits(spelling, kind=kind)


@pytest.mark.parametrize("kind, targets", [
    ("plain", ["/d/e", "/d%2Fe", "/d//e", "/d%252Fe", "/d+e", "/d%2Be", "/d%20e", "/D/e"]),
    ("keep", ["/q", "/q?a=1", "/q?a=2", "/q%3Fa=1", "/q?a=1&b", "/q?b&a=1"]),
    ("names", [f"/at/one.test/m{query}" for query in ["", "?v", "?v=", "?v=1", "?v=1&v=2"]]
     + ["/at/two.test/m"]),
])
def test_different_keys_never_share_a_copy(node, kind, targets):
    for target in targets * 2:
        sent = ORIGIN + target.replace("/at/", "/from/")
        assert node.ask(target, kind=kind).body.decode().strip() == sent


@pytest.mark.parametrize("kind, key, spelling", [
    ("plain", "/o%2Fp", "/o%2fp"),
    ("keep", "/o?~", "/o?%7E"),
    ("names", "/at/one.test/o?v=1", "/at/one.test/o?%76=1"),
    ("names", "/at/one.test/p?v=1&v=2", "/at/one.test/p?v=1&x&v=2"),
])
def test_no_spelling_leaves_a_copy_that_a_purge_misses(node, kind, key, spelling):
    node.hits(spelling, kind=kind)
    node.purge(key, kind=kind)
    assert not node.hits(spelling, kind=kind)


def test_a_host_that_is_not_listed_is_not_served(node):
    assert node.ask("/at/three.test/a", kind="names").status == 404
    assert not node.origin.requests


def test_a_health_probe_does_not_depend_on_the_origin(node):
    assert node.ask("/", "User-Agent: treeline-health/1").status == 204
    assert not node.origin.requests


def test_private_replies_and_errors_are_not_kept(node):
    node.origin.rules.update({"/private": {"headers": {"Cache-Control": "private"}},
                              "/cookie": {"headers": {"Set-Cookie": "a=b"}},
                              "/gone": {"status": 404}})
    for target in ["/private", "/cookie", "/gone"]:
        node.ask(target)
        node.ask(target)
        assert node.origin.fetches(target) == 2


def test_a_copy_past_its_lifetime_serves_while_it_is_renewed(node):
    node.origin.rules["/brief"] = {"headers": {"Cache-Control": "max-age=1"}}
    assert not node.hits("/brief")

    def renewed():
        assert node.hits("/brief")
        return node.origin.fetches("/brief") > 1
    wait_for(renewed, "a second fetch")


def test_a_range_comes_from_the_whole_copy(node):
    node.hits("/ranged")
    reply = node.ask("/ranged", "Range: bytes=0-2")
    assert (reply.status, reply.body, reply.headers["x-cache"]) == (206, b"127", "HIT")


def test_a_node_is_sized_by_its_capacity_else_by_twice_the_plan(tmp_path):
    def sized(site, *options):
        path = write_site(tmp_path / "site.yaml", site)
        report = treeline_json("node-config", "oslo", "--site", path, *options)
        limit = re.search(r"max_size=(\d+)", report["configuration"])
        return report["copies"], limit and int(limit[1])

    capped = site_with(node={"capacity": "800GB"})
    assert sized(capped, "--object-size", "1MB") == (800_000, 800 * 10**9 + 800_000 * 8192)
    site = write_site(tmp_path / "planned.yaml", site_with())
    plan = make_plan(tmp_path / "a.plan", site, [("oslo", f"/{n}", 1) for n in range(9)], 7)
    assert sized(site_with(), "--plan", plan) == (14, None)  # no sizes, so nothing may be evicted
    assert sized(site_with(), "--plan", plan, "--object-size", "1GB")[1] // 10**9 == 14


@pytest.mark.parametrize("site, arguments, status, message", [
    (site_with(), ["olso"], 1, 'did you mean "oslo"'),
    (site_with(), ["origin"], 1, "the origin is no cache"),
    (site_with(), [], 2, "name one node"),
    (site_with(), ["oslo", "--server", "squid"], 2, "use nginx or varnish"),
    (site_with(), ["oslo", "--controller", "here"], 2, "--controller"),
    (site_with(), ["oslo", "--cache-dir", '/a"b'], 2, "as a path"),
    (site_with(url=None), ["oslo"], 1, "serves no HTTP"),
    (site_with(url="https://oslo.test"), ["oslo"], 1, "--certificate"),
    (site_with(url="http://oslo.test/a;b"), ["oslo"], 1, "';' cannot go into"),
    (site_with(key={"host": True}), ["oslo"], 1, "cannot tell hosts apart"),
    (site_with(plan={}), ["oslo"], 1, "nothing says how much"),
])
def test_mistakes_are_named(tmp_path, site, arguments, status, message):
    path = write_site(tmp_path / "site.yaml", site)
    done = treeline("node-config", "--site", path, *arguments, status=status)
    assert message in done.stderr and not done.stdout
