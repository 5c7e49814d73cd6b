"""treeline traffic: the captures that it writes, read back with Scapy."""
import collections
import contextlib
import csv
import ipaddress

import pytest
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.l2 import Ether
from scapy.utils import RawPcapReader

from harness.datagram import PORT, datagram_site
from harness.frames import network_layer
from harness.plans import make_plan, write_site
from harness.programs import treeline, treeline_json
from harness.testbed import LEAVES, SERVICE, client_address


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path / "site.yaml", datagram_site(http=True))


def capture(site, *arguments, count=4000):
    path = site.with_name("out.pcap")
    report = treeline_json("traffic", "--site", site, "--out", path, "--count", count, *arguments)
    with contextlib.closing(RawPcapReader(str(path))) as reader:
        frames = [data for data, _ in reader]
    assert len(frames) == report["requests"] == count
    return frames


def key_of(frame):
    return frame[50:].split(b"\r\n")[0].removeprefix(b"get ").decode()


def leaf_of(frame):
    return LEAVES[frame[28] - 1]


def shares(values):
    counts = collections.Counter(values)
    return {value: count / counts.total() for value, count in counts.items()}


@pytest.mark.parametrize("source, layer, port", [(["--objects", 100], UDP, PORT),
                                                 (["--protocol", "http"], TCP, 80)])
def test_frames_are_sound_and_smallest(site, family, source, layer, port):
    for data in capture(site, *source, *["--ipv6"] * (family == 6), "--mac", "02:00:00:0a:0B:0c",
                        count=50):
        frame = Ether(data)
        assert len(data) == (60 if family == 4 else 80 if layer is UDP else 74)
        assert (frame.dst, network_layer(frame).dst, frame[layer].dport) == (
            "02:00:00:0a:0b:0c", SERVICE[family], port)
        del frame[layer].chksum
        if IP in frame:
            del frame[IP].chksum
        assert bytes(frame) == data


@pytest.mark.parametrize("exponent", [0, 0.8, 2])
def test_objects_follow_zipf_and_clients_spread_evenly(site, exponent):
    frames = capture(site, "--objects", 5, "--zipf", exponent)
    weights = [rank ** -exponent for rank in range(1, 6)]
    assert shares(map(key_of, frames)) == pytest.approx(
        {f"{number:04}": weight / sum(weights) for number, weight in enumerate(weights)}, abs=0.03)
    assert shares(map(leaf_of, frames)) == pytest.approx(dict.fromkeys(LEAVES, 0.25), abs=0.03)
    assert len({frame[26:30] for frame in frames}) > 900


def test_the_seed_decides(site):
    first, again, other = (capture(site, "--objects", 100, "--seed", seed) for seed in (7, 7, 8))
    assert first == again != other


def test_a_plan_gives_keys_and_rates(site):
    plan = make_plan(site.with_name("p.plan"), site, [("oslo", "b", 9), ("lund", "odd", 1)], 2)
    assert shares(map(key_of, capture(site, "--plan", plan))) == pytest.approx(
        {"b": 0.9, "odd": 0.1}, abs=0.03)
    assert shares(map(key_of, capture(site, "--plan", plan, "--zipf", 1))) == pytest.approx(
        {"b": 2 / 3, "odd": 1 / 3}, abs=0.03)


def test_a_log_keeps_each_object_with_its_leaf(site):
    log = site.with_name("access.log")
    log.write_text("".join(
        f'{client_address(leaf)} - - [01/Aug/2024:00:00:0{second} +0000] "GET {path} HTTP/1.1" '
        "200 5\n" for second, (leaf, path) in enumerate([("oslo", "/a")] * 3 + [("lund", "/b")])))
    assert shares((leaf_of(frame), key_of(frame)) for frame in capture(site, "--log", log)) == \
        pytest.approx({("oslo", "/a"): 0.75, ("lund", "/b"): 0.25}, abs=0.03)


def test_the_demand_that_it_writes_keeps_awkward_keys(site):
    source, written = site.with_name("in.csv"), site.with_name("out.csv")
    source.write_text("leaf,object,rate\noslo,'=1,1\noslo,''=2,1\n" + 'oslo,"a,""b",1\n')
    capture(site, "--demand", source, "--demand-out", written)
    rows = treeline_json("demand", "--site", site, "--demand", written)
    assert [row["object"] for row in rows] == ["'=2", "=1", 'a,"b']
    assert "oslo,'=1," in written.read_text()


def test_the_demand_that_it_writes_can_be_planned(site):
    demand, plan = site.with_name("demand.csv"), site.with_name("p.plan")
    keys = set(map(key_of, capture(site, "--objects", 70, "--demand-out", demand)))
    treeline("plan", "--site", site, "--demand", demand, "--budget", 280, "--algorithm", "greedy",
             "--out", plan)
    placed = csv.DictReader(treeline("show", plan, "--placements").stdout.splitlines())
    assert {row["object"] for row in placed} == keys and len(keys) == 70


def test_a_client_is_never_in_another_leafs_longer_prefix(site):
    described = datagram_site()
    described["nodes"][0]["clients"] = ["0.0.0.0/0"]
    described["nodes"][1]["clients"] = ["128.0.0.0/1"]
    demand = site.with_name("demand.csv")
    demand.write_text("leaf,object,rate\noslo,a,1\n")
    for frame in capture(write_site(site, described), "--demand", demand):
        assert ipaddress.ip_address(frame[26:30]) in ipaddress.ip_network("0.0.0.0/1")
        assert frame[26] not in (0, 127)


def test_keys_that_memcached_cannot_name_are_left_out(site):
    demand = site.with_name("demand.csv")
    demand.write_text(f"leaf,object,rate\noslo,a b,1\noslo,{'k' * 251},1\noslo,{'k' * 250},1\n")
    done = treeline("traffic", "--site", site, "--demand", demand, "--out", "/dev/null")
    assert "left out 2 of the objects" in done.stderr
    assert set(map(key_of, capture(site, "--demand", demand))) == {"k" * 250}


@pytest.mark.parametrize("arguments, cause", [
    ([], "give one of"),
    (["--objects", 5, "--plan", "p"], "give one of"),
    (["--objects", 0], "--objects"),
    (["--objects", 5, "--count", "many"], "--count"),
    (["--objects", 5, "--zipf", -1], "--zipf"),
    (["--demand", "d", "--zipf", 1], "--zipf goes with"),
    (["--objects", 5, "--mac", "02:00"], "--mac"),
    (["--objects", 5, "--protocol", "dns"], "--protocol"),
    (["--objects", 5, "--protocol", "http"], "name no object"),
    (["--objects", 5, "--demand-out", "site.yaml"], "would be lost"),
    (["--objects", 5, "--demand-out", "out.pcap"], "the same file"),
])
def test_wrong_usage_is_named(site, arguments, cause):
    assert cause in treeline("traffic", "--site", site, "--out", "out.pcap", *arguments, status=2,
                             cwd=site.parent).stderr


@pytest.mark.parametrize("change, cause", [
    ({"listen": {"http": ["198.18.0.80:80"]}}, "listen.memcached: no endpoint"),
    ({"nodes": [{"name": "a", "clients": ["2001:db8:1::/48"]}]},
     "no node has an IPv4 prefix"),
])
def test_an_unfit_site_leaves_the_old_capture(site, change, cause):
    out = site.with_name("out.pcap")
    out.write_text("old")
    write_site(site, {**datagram_site(http=True), **change})
    assert cause in treeline("traffic", "--site", site, "--objects", 5, "--out", out,
                             status=1).stderr
    assert out.read_text() == "old"
