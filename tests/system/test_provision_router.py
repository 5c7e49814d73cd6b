"""A running router follows a provisioned plan, shares included."""
import collections

from harness.http import request
from harness.leases import Lease, read_routes
from harness.programs import ROOT
from harness.testbed import LEAVES, SERVICE, Testbed, client_address, node_of

CONNECTIONS = 8
REQUESTS = 2000  # on each: a share then strays by 0.4 points, so 2 are five deviations
BATCH = 50


def renamed_example():
    """The manual's example, with four of its cities under the names that a testbed knows."""
    lease = Lease.read(ROOT / "config" / "examples" / "provision")
    names = dict(zip(["oslo", "london", "berlin", "madrid"], LEAVES))
    for node in lease.site["nodes"]:
        node.pop("clients", None)
        node["name"] = names.get(node["name"], node["name"])
        if node["name"] in LEAVES:
            node["clients"] = [client_address(node["name"], 4, 0) + "/24"]
        if "url" in node:
            node["url"] = f"http://{node['name']}.test"
    for link in lease.site["links"]:
        link.update({end: names.get(link[end], link[end]) for end in ("from", "to")})
    lease.site["listen"] = {"http": [f"{SERVICE[4]}:80"]}
    return Lease(lease.site, [(names.get(leaf, leaf), *rest) for leaf, *rest in lease.demand])


def count_nodes(bed, leaf, target, connections, batches):
    counts = collections.Counter()
    for _ in range(connections):
        with bed.connect(leaf) as connection:
            for _ in range(batches):
                connection.send(request(target) * BATCH)
                counts.update(node_of(connection.reply()) for _ in range(BATCH))
    return counts


def test_each_node_gets_its_share(lab, tmp_path):
    lease = renamed_example()
    lease.provision(tmp_path)
    bed = Testbed(lab, "interface", lease.site)
    bed.router.start()
    bed.router.ctl("load", tmp_path / "out.plan")
    routes = {(leaf, target): shares for (leaf, target), shares
              in read_routes(tmp_path / "out.plan").items() if leaf in LEAVES}
    assert any(0.1 < share < 0.9 for shares in routes.values() for share in shares.values())
    for (leaf, target), shares in routes.items():
        size = (CONNECTIONS, REQUESTS // BATCH) if len(shares) > 1 else (1, 1)
        counts = count_nodes(bed, leaf, target, *size)
        assert set(counts) <= set(shares)
        for node, share in shares.items():
            assert abs(counts[node] / counts.total() - share) < 0.02, (leaf, target, counts)
