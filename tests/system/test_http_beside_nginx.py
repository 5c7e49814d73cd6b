"""The router and nginx read the same generated requests. The router may be the stricter."""
import random
import re
import socket
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from harness.http import Connection, request
from harness.nginx import Nginx
from harness.testbed import SERVICE, Testbed

NGINX = """server {
    listen 8080;
    location / { return 302 http://origin.test$request_uri; }
}"""
# Each is (sound choices, doubtful ones).
METHODS = ["GET", "HEAD"], ["GET ", "G\0T", "GET\t", ""]
TARGETS = (["/", "/a?b=c&d", "//a/./b", "/%7e%2F", "/a;b,c=(d)", "/\xe6", "http://h/a?b", "/a?"],
           ["a", "*", "/a b", "/a\x01", "/a\x7f", "/a\rb", "http://u@h/", "http:///a", ""])
VERSIONS = ["HTTP/1.1", "HTTP/1.0", "HTTP/1.2"], ["HTTP/2.0", "http/1.1", "HTTP/1.", "HTTP/1.1 "]
HOSTS = (["Host: h", "host:H.test:80", "HOST: [::1] "],
         ["X: y", "Host: a/b", "Host: a b", "Host : h"])
HEADERS = (["Accept: */*", "X:", "X: a\tb\xff", "Connection: close", "Connection: Keep-Alive",
            "Connection: TE, close", "Content-Length: 0", "Content-Length: 00"],
           ["Content-Length: +0", "Content-Length: 0, 0", "Content-Length:", "Content-Length : 5",
            "Transfer-Encoding: gzip", "Transfer-Encoding: chunked, gzip", " folded", ": x", "X",
            "X: a\0b", "X: a\rb", "Host: other"])
ENDS = ["\r\n", "\n"], ["\r\r\n"]


def generate(chance):
    """Returns a head, and whether all its parts are sound."""
    doubts = []

    def pick(choices):
        doubts.append(chance.random() < 0.06)
        return chance.choice(choices[doubts[-1]])

    headers = [pick(HOSTS), *(pick(HEADERS) for _ in range(chance.randrange(3)))]
    names = [header.split(":")[0] for header in headers]
    if names.count("Connection") > 1:  # nginx heeds only the last, where RFC 9110 joins them
        return generate(chance)
    doubts.append(len(set(names)) < len(names))
    chance.shuffle(headers)
    lines = [f"{pick(METHODS)} {pick(TARGETS)} {pick(VERSIONS)}", *headers]
    head = "".join(line + pick(ENDS) for line in lines) + "\r\n"
    return head.encode("latin-1"), not any(doubts)


def redirects(bed, port, head):
    """The Locations for the head, and for a request after it if the connection stays open."""
    with Connection(bed.client, SERVICE[4], port) as connection:
        connection.send(head + request("/next", "Connection: close"))
        replies = b""
        try:
            while piece := connection.socket.recv(65536, socket.MSG_WAITALL):
                replies += piece
        except ConnectionResetError:  # nginx closes with the second request unread
            pass
    return re.findall(rb"^Location: (.*)\r$", replies, re.MULTILINE)


def test_the_router_accepts_nothing_that_nginx_reads_otherwise(lab):
    bed = Testbed(lab, "interface")
    bed.router.start()
    Nginx(bed.host, NGINX, SERVICE[4], 8080)
    chance, outcomes = random.Random(1), Counter()
    cases = [generate(chance) for _ in range(1500)]
    with ThreadPoolExecutor(8) as pool:  # one server after the other, so that the router can rest
        answers = [list(pool.map(lambda case: redirects(bed, port, case[0]), cases))
                   for port in (80, 8080)]
    for (head, is_sound), ours, theirs in zip(cases, *answers):
        assert ours == theirs or not (ours or is_sound), head
        outcomes[len(ours)] += 1
    assert min(outcomes[count] for count in range(3)) > 200
