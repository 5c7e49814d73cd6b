"""The harness itself: a lab carries traffic, reaches nothing else and leaves nothing behind."""
import errno
from pathlib import Path

import pytest

from harness.http import Connection
from harness.lab import Lab
from harness.nginx import start_cache, start_origin


def test_a_cache_serves_the_origins_bytes_across_a_bridge(lab, tmp_path):
    client, cache, origin = members = [lab.namespace(n) for n in ("client", "cache", "origin")]
    lab.bridge(*members)
    for number, member in enumerate(members, 1):
        member.add_addresses(f"198.18.0.{number}/24")
    (tmp_path / "a").write_bytes(b"content")
    start_origin(origin, "198.18.0.3", tmp_path)
    start_cache(cache, "198.18.0.2", "oslo", "198.18.0.3")

    with Connection(client, "198.18.0.2") as connection:
        replies = [connection.get("/a") for _ in range(2)]
    assert [(reply.body, reply.headers["x-cache"]) for reply in replies] == [
        (b"content", "MISS"), (b"content", "HIT")]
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
