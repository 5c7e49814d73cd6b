"""What the router answers to HTTP, as a client's own kernel and curl see it."""
import time
from email.utils import parsedate_to_datetime

import pytest

from harness.http import request
from harness.testbed import SERVICE, client_address, standard_site

ODD_TARGETS = ["/v.ism;p=1/list(fmt=a).m3u8?x=1&x=2", "/50%25%20z", "/%23a", "/a%2Fb",
               "/a%0d%0aX:1", "//other.example/x"]
DEMAND = [*(("oslo", target, 1) for target in ["/v", "/~a", *ODD_TARGETS]),
          ("malmo", "/slash", 1), ("lund", "/tenant", 1)]

SITE = standard_site(http={
    "hosts": ["cdn.test", "other.test"],
    "headers": {"Access-Control-Allow-Origin": "*"},
    "options_headers": {"Access-Control-Allow-Methods": "GET, HEAD", "Access-Control-Max-Age": 600},
})
NODES = {node["name"]: node for node in SITE["nodes"]}
NODES["malmo"]["url"] = "http://malmo.test/base/"
NODES["lund"]["url"] = "http://lund.{host}"

REDIRECT_HEADERS = {"location", "date", "content-length", "cache-control",
                    "access-control-allow-origin"}


@pytest.fixture
def connection(shared_bed, family):
    with shared_bed.connect("oslo", family) as opened:
        yield opened


def without_date(reply):
    return reply.status, {**reply.headers, "date": None}


@pytest.mark.parametrize("target", ODD_TARGETS)
def test_location_is_the_base_and_the_target_byte_for_byte(connection, target):
    reply = connection.get(target)
    assert (reply.status, reply.location) == (302, "http://oslo.test" + target)
    assert set(reply.headers) == REDIRECT_HEADERS


def test_a_base_with_a_last_slash_gives_one_slash(shared_bed, family):
    with shared_bed.connect("malmo", family) as connection:
        assert connection.get("/slash").location == "http://malmo.test/base/slash"


def test_spellings_of_one_object_go_to_its_node(connection):
    for target in "/v?token=1", "/v?token=2", "/~a", "/%7Ea", "/%7ea", "/%76":
        assert connection.get(target).location == "http://oslo.test" + target
    for other in "/V", "/v/", "/a/b":
        assert connection.get(other).location == "http://origin.test" + other


def test_the_spelling_of_the_host_changes_nothing(connection):
    for host in "cdn.test", "CDN.TEST:80", "[::1]:80":
        assert connection.get("/v", host=host).location == "http://oslo.test/v"
    assert connection.get("http://cdn.test/v?a=1").location == "http://oslo.test/v?a=1"
    assert connection.get("http://cdn.test").location == "http://origin.test/"


def test_only_a_listed_host_is_written_into_location(shared_bed, family):
    with shared_bed.connect("lund", family) as connection:
        for host, written in [("other.test", "other.test"), ("OTHER.TEST:80", "other.test"),
                              ("unlisted.test", "cdn.test"), ("other.test.example", "cdn.test")]:
            assert connection.get("/tenant", host=host).location == f"http://lund.{written}/tenant"
        assert connection.get("http://other.test/tenant").location == \
            "http://lund.other.test/tenant"


def test_a_head_may_be_split_at_any_byte(connection):
    head = request("/v?x=1", "Accept: */*")
    for cut in range(1, len(head)):
        connection.send(head[:cut])
        assert connection.ask(head[cut:]).location == "http://oslo.test/v?x=1", cut


def test_a_large_cookie_may_come_before_the_host(connection):
    reply = connection.get("/v", "Cookie: " + "c" * 4096, "Host: cdn.test", host=None)
    assert reply.location == "http://oslo.test/v"


def head_of_length(length):
    return request("/v", "Cookie: " + "c" * (length - len(request("/v", "Cookie: "))))


def test_a_head_and_a_target_may_reach_their_limits(connection):
    assert connection.ask(head_of_length(16384)).location == "http://oslo.test/v"
    target = "/v?".ljust(8192, "q")
    assert connection.get(target).location == "http://oslo.test" + target


REFUSALS = {
    "long head": (head_of_length(16385), 431),
    "endless head": (head_of_length(40000)[:-4], 431),
    "long target": (request("/v?".ljust(8193, "q")), 414),
    "endless target": (b"GET /" + b"q" * 20000, 414),
    "no host": (request("/v", host=None), 400),
    "two hosts": (request("/v", "Host: other.test"), 400),
    "control byte": (request("/a\x01b"), 400),
    "null byte": (request("/a\x00b"), 400),
    "delete byte": (request("/a\x7fb"), 400),
    "carriage return": (request("/a\rX:1"), 400),
    "relative target": (request("v"), 400),
    "nonsense": (b"\x16\x03\x01 what is this\r\n\r\n", 400),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_bad_request_is_refused_and_the_connection_closed(connection, case):
    data, status = REFUSALS[case]
    reply = connection.ask(data)
    assert (reply.status, reply.location) == (status, None)
    assert connection.rest() == b""


def test_head_gets_the_headers_of_get(connection):
    assert without_date(connection.get("/v", method="HEAD")) == without_date(connection.get("/v"))


@pytest.mark.parametrize("data", [
    request("/v", version="1.0", host=None), request("/v", "Connection: close"),
    request("/v", "connection: TE, Close"),
], ids=["1.0", "close", "token list"])
def test_the_connection_is_closed_when_asked_or_implied(connection, data):
    assert connection.ask(data + request("/~a")).location == "http://oslo.test/v"
    assert connection.rest() == b""


def test_http_1_0_may_ask_for_keep_alive(connection):
    for _ in range(2):
        reply = connection.get("/v", "Connection: keep-alive", version="1.0")
        assert reply.headers["connection"].lower() == "keep-alive"


def test_pipelined_requests_are_answered_in_order(connection):
    targets = [f"/v?n={number}" for number in range(300)]
    assert [reply.location for reply in connection.get_all(targets)] == [
        "http://oslo.test" + target for target in targets]


def test_lines_may_end_in_a_bare_line_feed(connection):
    for target in "/v", "/~a":
        reply = connection.ask(request(target).replace(b"\r\n", b"\n"))
        assert reply.location == "http://oslo.test" + target


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "PATCH"])
def test_other_methods_go_to_the_origin(connection, method):
    reply = connection.get("/v?a=1", "Content-Length: 0", method=method)
    assert (reply.status, reply.location) == (307, "http://origin.test/v?a=1")
    assert REDIRECT_HEADERS <= set(reply.headers)


BODY = request("/in-the-body")


@pytest.mark.parametrize("method, status", [("POST", 307), ("GET", 302)])
@pytest.mark.parametrize("framing, body", [
    (f"Content-Length: {len(BODY)}", BODY),
    ("Transfer-Encoding: chunked", b"%x\r\n%s\r\n0\r\n\r\n" % (len(BODY), BODY)),
], ids=["length", "chunked"])
def test_a_body_is_never_read_as_a_request(connection, method, status, framing, body):
    last = request("/v", "Connection: close")
    assert connection.ask(request("/v", framing, method=method) + body + last).status == status
    rest = connection.rest()
    assert b"in-the-body" not in rest and rest.count(b"HTTP/1.1 ") <= 1


@pytest.mark.parametrize("target", ["/v", "*"])
def test_options_is_answered_in_place(connection, target):
    reply = connection.get(target, "Origin: http://page.test", method="OPTIONS")
    assert reply.status in (200, 204) and reply.location is None
    assert reply.headers["access-control-allow-methods"] == "GET, HEAD"
    assert reply.headers["access-control-max-age"] == "600"
    assert connection.get("/v").status == 302


def test_a_redirect_is_dated_empty_and_private(connection):
    before = time.time()
    headers = connection.get("/v").headers
    assert before - 30 <= parsedate_to_datetime(headers["date"]).timestamp() <= time.time() + 1
    assert headers["content-length"] == "0"
    assert headers["cache-control"] == "private, max-age=0"
    assert headers["access-control-allow-origin"] == "*"


def test_a_client_in_no_prefix_goes_to_the_origin(shared_bed, family):
    assert shared_bed.node_for("/v", None, family) == "origin"


def test_curl_takes_the_redirect(shared_bed, family):
    host = SERVICE[4] if family == 4 else f"[{SERVICE[6]}]"
    done = shared_bed.client.run("curl", "-qsS", "--noproxy", "*", "-w", "%{redirect_url}",
                                 "--interface", client_address("oslo", family), f"http://{host}/v")
    assert done.stdout == "http://oslo.test/v"
