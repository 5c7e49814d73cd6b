"""How a router tells a service manager that it is ready."""
import os
import socket

import pytest

from harness.programs import BUILD
from harness.testbed import Testbed


@pytest.mark.parametrize("prefix", ["", "@"], ids=["path", "abstract"])
def test_a_service_manager_hears_when_the_router_serves_and_stops(lab, prefix):
    bed = Testbed(lab, "interface")
    name = f"{prefix}{lab.path('notify')}"
    with bed.host.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0"))
        router = bed.host.start(BUILD / "treeline-router", "--site", bed.site, "--interface",
                                "eth0", "--socket", bed.router.socket,
                                env={**os.environ, "NOTIFY_SOCKET": name})
        assert manager.recv(100) == b"READY=1"
        assert bed.node_for("/v") == "origin"
        assert router.stop() == 0
        assert manager.recv(100) == b"STOPPING=1"
