"""Writes the first inputs of each fuzz target to FOLDER/TARGET/. Usage: seeds.py FOLDER"""
import gzip
import json
import struct
import sys
import tempfile
from pathlib import Path

from harness.plans import make_plan
from harness.programs import ROOT
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_NOP
from scapy.layers.inet6 import (ICMPv6EchoRequest, ICMPv6ND_NA, ICMPv6ND_NS, ICMPv6NDOptDstLLAddr,
                                ICMPv6PacketTooBig, IPv6)
from scapy.layers.l2 import ARP, Dot1Q, Ether

SITE = ROOT / "config/examples/site.yaml"
MAC = "02:00:00:00:00:01"
GET = b"GET /o?a=%7e HTTP/1.1\r\nHost: cdn.test\r\n\r\n"
REQUESTS = [
    GET * 2,
    b"\r\nHEAD http://[::1]:80/a HTTP/1.0\nConnection: keep-alive, x\n\n" + GET,
    b"OPTIONS * HTTP/1.1\r\nhost:h\r\nContent-Length: 0\r\n\r\n" + GET,
    b"POST /a HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
    b"GET /" + b"a" * 8100 + b" HTTP/1.1\r\nCookie: " + b"\tb" * 4100 + b"\r\nHost: h\r\n\r\n",
]
FRAMING = b"\0\1\0\0\0\1\0\0"
COMMANDS = [b"get a\r\n", b"get a  b c \n", b"gets a\r\n", b"set a 0 0 1\r\nx\r\n",
            b"get " + b"k" * 250 + b"\r\n"]
WHEN = "[01/Aug/1995:00:00:01 -0400]"
LOGS = [text.encode() + b"\n" for text in [
    f'198.19.0.1 - - {WHEN} "GET /a\\x22 HTTP/1.1" 200 7 "-" "agent"',
    'Aug  1 04:00:01 box nginx[1]: h:443 ::1 - - [1995-08-01T06:00:01+02:00] "GET /a" 206 7',
    "807249601.779 180 198.19.0.1 TCP_MISS/200 7 GET http://h/a - HIER_NONE/- -",
    "box haproxy[1]: 198.19.1.1:80 [01/Aug/1995:04:00:01.250] web~ app/a 0/0/1/2/3 200 7 - - "
    '---- 1/1/0/0/0 0/0 {h|#22} "GET /a#22 HTTP/1.1"',
    "#Fields: date time c-ip cs-uri-stem cs-uri-query sc-status sc-bytes\n"
    "1995-08-01 04:00:01 198.19.0.1 /a x=1 200 7",
    'Status;URL;Bytes;IP;Timestamp\n200.0;"/a;""";7;198.19.0.1;1995-08-01 04:00:01',
    '{"ts":807249601.5,"request":{"remote_ip":"198.19.0.1","uri":"\\/\\ud83d\\ude00",'
    '"headers":{"a":["]",[]]}},"size":7,"status":200,"content_range":"bytes 0-6/70"}',
]]
DEMAND = 'leaf,object,rate,size\noslo,/a,1.5,10kB\nbergen,"/b,""",2e3,\n'
SECTIONS = b"""
origin: {url: "http://o.test/", address: 198.18.9.1}
nodes:
- &a {name: a, url: "http://a.test", address: "2001:db8::1", weight: 2, clients: [10.0.0.0/8]}
- {name: b, parent: a, url: "http://b.test", capacity: 1.5GiB, clients: ["::/0"]}
plan: {budget: 1TB, unplanned: {policy: carp, nodes: [a, b]}}
key: {host: true}
http: {cache_control: "no-store", hosts: [cdn.test]}
limits: {connections: 16, buffers: 1MB, idle_timeout: 1m}
health: {path: /up, interval: 500ms, rise: 2}
listen: {http: ["[::2]:80"]}
"""


def segment(flags, data=b"", port=0, ack=0, window=1400, repeats=0):
    return struct.pack(">BBBhhHBH", 0, port, flags, 0, ack, window, repeats, len(data)) + data


def scripts():
    """As fuzz_frames.c reads them."""
    syn, rst, ack, fin = 0x02, 0x04, 0x10, 0x11
    pause, too_big = b"\2\2\0", b"\3\1\x50"
    yield segment(syn) + segment(ack, GET) + too_big + pause + segment(fin) + segment(ack)
    yield segment(syn) + segment(ack, GET * 30, window=0, repeats=20) + pause + segment(rst)
    yield b"".join(segment(syn, port=port) + segment(ack, GET[:9], port) for port in range(6))
    link = Ether(src=MAC, dst=MAC)
    v4, v6 = IP(src="198.19.0.1", dst="198.18.0.80"), IPv6(src="2001:db8:1::1", dst="2001:db8::80")
    get = UDP(dport=11211) / (FRAMING + COMMANDS[0])
    for frame in [
            link / Dot1Q() / v4 / TCP(options=[("NOP", None), ("MSS", 536)]), link / v6 / TCP(),
            link / Dot1Q() / v6 / get, link / v4 / get / (b"x" * 1460), link / v4 / ICMP(),
            link / IP(src=v4.src, dst=v4.dst, options=[IPOption_NOP()]) / get,
            link / ARP(hwsrc=MAC, psrc="198.18.9.1", pdst=v4.dst), link / v6 / ICMPv6EchoRequest(),
            link / v6 / ICMPv6ND_NS(tgt=v6.dst), link / v6 / ICMPv6PacketTooBig() / v6 / TCP(),
            link / v6 / ICMPv6ND_NA(tgt="2001:db8:9::2") / ICMPv6NDOptDstLLAddr(lladdr=MAC),
            link / v4 / ICMP(type=3, code=4) / v4 / TCP()]:
        yield struct.pack(">BBH", 1, 1, len(frame)) + bytes(frame)


def messages(plan):
    def line(command, **members):
        return json.dumps({"v": 1, "command": command, **members}).encode() + b"\n"
    yield line("load", bytes=len(plan)) + plan + line("rollback") + line("plan")
    yield line("status") + line("stats") + line("demand", reset=True)
    yield line("drain", node="oslo") + line("enable", node="oslo")
    objects = [{"key": "/a", "nodes": ["oslo", "core"]}]
    yield line("exclude", objects=objects) + line("exclusions", node="oslo")
    yield line("admit", objects=objects) + line("reload")
    yield line("route", object="/a", client="198.19.0.1", host="h")


def small_plan():
    with tempfile.TemporaryDirectory() as folder:
        site = Path(folder, "site.yaml")
        site.write_text(SITE.read_text().replace("800GB", "9").replace("2TB", "9"))
        rows = [("oslo", "/a", 5000), ("bergen", "/a", 1), ("bergen", "/b", 2)]
        return make_plan(Path(folder, "seed.plan"), site, rows, 3).read_bytes()


def main(folder):
    plan = small_plan()
    seeds = {
        "control": messages(plan),
        "demand": [b"\0" + DEMAND.encode(), b"\0" + DEMAND.replace(",", ";").encode("utf-16"),
                   b"\1" + gzip.compress(LOGS[0], mtime=0), *(b"\1" + log for log in LOGS)],
        "frames": scripts(),
        "http": [b"\5" + request for request in REQUESTS],
        "logs": LOGS,
        "memcached": [b"\0" + FRAMING + command for command in COMMANDS],
        "plan": [plan],
        "site": [SITE.read_bytes(), SECTIONS, SECTIONS.decode().encode("utf-16")],
    }
    for target, inputs in seeds.items():
        (folder / target).mkdir(parents=True, exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / target / str(number)).write_bytes(data)


main(Path(sys.argv[1]))
