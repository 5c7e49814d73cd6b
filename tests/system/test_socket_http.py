"""The socket listener, plain and under TLS, answers all that the router's own TCP does alike."""
import copy

import pytest

import test_http
from harness.router import Router
from harness.testbed import SERVICE, Testbed, client_address
from harness.tls import Authority, SecureConnection

# Those that need no more than a connection.
globals().update({name: test for name, test in vars(test_http).items() if name.startswith("test_")
                  and "shared_bed" not in test.__code__.co_varnames[:test.__code__.co_argcount]})


@pytest.fixture(scope="module")
def served(module_lab):
    authority = Authority(module_lab)
    site = copy.deepcopy(test_http.SITE)
    site["listen"] = {"http": ["0.0.0.0:80", "[::]:80"], "https": ["0.0.0.0:443", "[::]:443"]}
    site["tls"] = {"certificates": authority.issue("cdn.test"), "allow_http": True}
    bed = Testbed(module_lab, "interface", site)
    router = Router(bed.host, bed.site, "--sockets").start("--plan", bed.plan(test_http.DEMAND))
    yield bed, authority.context()
    router.stop()


@pytest.fixture(params=["plain ipv6", "tls ipv4"])
def connection(served, request):
    bed, context = served
    with (bed.connect("oslo", 6) if request.param == "plain ipv6" else SecureConnection(
            bed.client, SERVICE[4], context, source=client_address("oslo"))) as opened:
        yield opened
