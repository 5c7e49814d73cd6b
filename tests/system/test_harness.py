"""The harness itself: a lab carries traffic, reaches nothing else and leaves nothing behind."""
import errno
from pathlib import Path

import pytest

from harness.http import Connection
from harness.lab import Lab
from harness.nginx import Nginx


def test_a_bridge_joins_its_members_and_leads_nowhere_else(lab):
    client, *servers = members = [lab.namespace(role) for role in ("client", "oslo", "lund")]
    lab.bridge(*members)
    for number, member in enumerate(members, 1):
        member.add_addresses(f"198.18.0.{number}/24")
        assert member.mac() == member.link()["address"]
    for number, server in enumerate(servers, 2):
        address = f"198.18.0.{number}"
        Nginx(server, f"server {{ listen 80; return 200 {server.role}; }}", address)
        with Connection(client, address) as connection:
            assert connection.get("/").body.decode() == server.role
    with client.socket() as probe:
        assert probe.connect_ex(("198.18.1.1", 80)) == errno.ENETUNREACH


@pytest.mark.usefixtures("lab")
def test_an_interrupted_lab_leaves_nothing():
    with pytest.raises(KeyboardInterrupt), Lab() as doomed:
        namespace = doomed.namespace("host")
        process = namespace.start("sleep", 600)
        traces = [Path("/run/netns", namespace.name), Path(f"/proc/{process.pid}"), doomed.folder]
        assert all(path.exists() for path in traces)
        raise KeyboardInterrupt
    assert not any(path.exists() for path in traces)
