"""Refreshes from another node where keys have hosts and queries, and URLs have paths."""
import pytest

from harness.caches import HttpCache, Origin
from harness.controller import MockRouter
from harness.http import Connection
from harness.plans import make_plan, write_site
from harness.updates import replicas, update

ORIGIN = "127.0.0.9"
ADDRESSES = {"a.1": "127.0.0.11", "b.2": "127.0.0.12"}
SITE = {"origin": {"url": f"http://{ORIGIN}/from/{{host}}"},
        "nodes": [{"name": name, "url": f"http://{address}/{name}/{{host}}"}
                  for name, address in ADDRESSES.items()],
        "key": {"host": True, "query": ["v"]}, "http": {"hosts": ["one.test", "two.test"]},
        "plan": {"budget": 2}}


@pytest.mark.parametrize("servers", [("nginx", "varnish"), ("varnish", "nginx")], ids="-".join)
def test_a_source_is_asked_for_the_same_object(lab, servers):
    host, site = lab.namespace("host"), write_site(lab.path("site.yaml"), SITE)
    origin = Origin(host, ORIGIN)
    for cache in [HttpCache(host, site, name, server, ADDRESSES[name])
                  for name, server in zip(ADDRESSES, servers)]:
        cache.wait()
    plan = make_plan(lab.path("a.plan"), site, [(n, "two.test/x?v=1", 1) for n in ADDRESSES], 2)
    done = update(host, lab.path("state"), "--site", site, "--socket", MockRouter(lab).socket,
                  "--plan", plan, "--json", "https://Two.test/x?utm=3&v=1")
    assert replicas(done, "source") == {"a.1": ["origin"], "b.2": ["a.1"]}
    with Connection(host, ADDRESSES["b.2"]) as connection:
        reply = connection.get("/b.2/two.test/x?v=1")
    assert reply.body.strip() == f"{ORIGIN}/from/two.test/x?v=1".encode()
    assert reply.headers["x-cache"] == "HIT" and len(origin.requests) == 1
