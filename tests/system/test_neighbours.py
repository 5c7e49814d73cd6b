"""ARP, neighbour discovery and ping: by the router under --device, by the kernel otherwise."""
import json

import pytest

from harness.testbed import SERVICE

DEMAND = [("oslo", "/v", 1)]


@pytest.mark.parametrize("size", [56, 57, 1400])
def test_the_service_address_is_found_and_answers_ping(shared_bed, family, size):
    client = shared_bed.client
    client.ip("neighbour", "flush", "dev", "eth0")
    output = client.run("ping", "-n", "-c1", "-W30", "-s", size, "-p", "c0ffee",
                        SERVICE[family]).stdout
    assert f"{size + 8} bytes from {SERVICE[family]}" in output
    assert "wrong" not in output and "BAD" not in output
    [neighbour] = json.loads(client.ip("-json", "neighbour", "show", SERVICE[family]))
    assert neighbour["lladdr"] == shared_bed.host.mac()


def test_no_other_address_is_claimed(shared_bed, family):
    other = SERVICE[family][:-1] + "1"
    assert shared_bed.client.run("ping", "-c1", "-W0.2", other, check=False).returncode == 1
    assert shared_bed.node_for("/v", "oslo", family) == "oslo"
    assert "lladdr" not in shared_bed.client.ip("neighbour", "show", other)
