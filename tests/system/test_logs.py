"""Formats, packing and limits of access logs, seen through treeline demand --counts."""
import collections
import gzip
import json
import re

import pytest
from harness.demand import rows, write_site
from harness.process import run
from harness.programs import DATA, treeline, treeline_json

COUNTS = ("demand", "--site", "tree.yaml", "--counts")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(tmp_path)
    return tmp_path


def line(path="/a", status=200, size=100, method="GET"):
    return f'198.19.1.1 - - [01/Aug/2020:00:00:00 +0000] "{method} {path}" {status} {size}\n'


def counts(text, *options):
    return rows(*COUNTS, "--log", "-", *options, input=text)


def refusal(text, *options, status=1):
    done = treeline(*COUNTS, "--log", "-", *options, input=text, status=status)
    assert not done.stdout
    return done.stderr


def json_lines(*records):
    shared = {"time": "2026-12-21T05:00:00.123Z", "client": "198.19.0.7"}
    return "".join(json.dumps({**shared, **record}) + "\n" for record in records)


def zstd(data):
    return run("zstd", input=data, text=False).stdout


MANY = "".join(line(f"/{n * n % 1009}") for n in range(20000))


@pytest.mark.parametrize("pack", [
    gzip.compress, zstd,
    lambda data: gzip.compress(data[:1001]) + gzip.compress(data[1001:]) + bytes(512),
    lambda data: zstd(data[:1001]) + zstd(data[1001:]),
    lambda data: gzip.compress(data.decode().replace("\n", "\r\n").encode("utf-16")),
    lambda data: bytes(4096) + data,
], ids=["gzip", "zstd", "joined gzip", "joined zstd", "UTF-16", "hole"])
def test_packing_changes_nothing(folder, pack):
    (folder / "packed").write_bytes(pack(MANY.encode()))
    plain = counts(MANY)
    assert rows(*COUNTS, "--log", "packed") == plain
    with open(folder / "packed") as packed:
        assert rows(*COUNTS, "--log", "-", stdin=packed) == plain


@pytest.mark.parametrize("pack", [gzip.compress, zstd])
def test_a_damaged_archive_is_refused(folder, pack):
    packed = pack(MANY.encode())
    for damaged, cause in (packed[:-9], "cut short"), (packed[:-5] + b"wrong", "damaged"):
        (folder / "packed").write_bytes(damaged)
        assert cause in treeline(*COUNTS, "--log", "packed", status=1).stderr


def test_formats_may_change_within_a_stream():
    text = (line() + json_lines({"client": "198.19.1.2", "url": "/a", "status": 200})
            + "#Fields: date time c-ip cs-uri-stem sc-status\n"
            + "2020-08-01 00:00:00 198.19.1.3 /a 200\n"
            + "status\turl\tclient\ttime\n200\t/a\t198.19.1.4\t1596240000\n"
            + "1596240000.1 5 198.19.1.5 TCP_HIT/200 90 GET http://h/a - HIER_NONE/- -\n" + line())
    done = treeline(*COUNTS, "--log", "-", input=text)
    assert (done.stdout, done.stderr) == ("leaf,object,requests,size\ne1,/a,6,100\n", "")


def test_only_the_object_itself_gives_a_size():
    text = (line(status=302, size=9999) + line(status=500, size=9999) + line() + line(status=206)
            + line("/moved", 301, 170) + line("/part", 206, 10) + line("/head", method="HEAD")
            + json_lines({"url": "/range", "status": 206, "size": 2,
                          "content_range": "bytes 0-1/77"}))
    assert {key: size for _, key, _, size in counts(text)} == {
        "/a": "100", "/moved": "", "/part": "", "/head": "", "/range": "77"}


def test_a_sampled_log_of_the_router_counts_by_weight():
    request = {"method": "GET", "host": "cdn.test", "path": "/a?x=1", "status": 302, "weight": 16,
               "leaf": "e5", "node": "core", "reason": "planned"}
    text = json_lines(request, request, {**request, "leaf": "gone", "weight": 0.5},
                      {"key": "name", "weight": 4, "leaf": "e5", "node": "core"})
    assert treeline_json(*COUNTS, "--log", "-", input=text) == [
        {"leaf": "e0", "object": "/a", "requests": 0.5, "size": None},
        {"leaf": "e5", "object": "/a", "requests": 32, "size": None},
        {"leaf": "e5", "object": "name", "requests": 4, "size": None}]


def test_the_host_comes_from_the_log(folder):
    with open(folder / "tree.yaml", "a") as site:
        site.write("key: {host: true, query: keep}\n")
    text = "A.test:443 " + line() + json_lines({"host": "b.test", "path": "/a", "query": "?v=1"})
    assert [key for _, key, _, _ in counts(text)] == ["a.test/a", "b.test/a?v=1"]


@pytest.mark.parametrize("text", [
    '{"at": 1596240000, "peer": {"addr": "198.19.2.1"}, "url": "/no", "what": "/a", "code": 200}\n',
    "Export of Monday\n\nAT,peer.addr,url,what,code\n" + "1596240000,198.19.2.1,/no,/a,200\n",
], ids=["JSON", "CSV"])
def test_fields_can_be_named(text):
    names = [f"--log-field={name}" for name in ("time=at", "client=peer.addr", "url=what")]
    assert counts(text, *names, "--log-field=status=code") == [["e2", "/a", "1", ""]]
    assert "assuming 200" in treeline(*COUNTS, "--log", "-", *names, input=text).stderr
    assert 'no field "cod"' in refusal(text, *names, "--log-field=status=cod")


@pytest.mark.parametrize("text, cause", [
    ("leaf,object,rate\ne1,/a,1\n", ":2: 1 of 1 lines .* --log-field time=NAME"),
    ("time,client,url\n01/02/2024 10:00:00,198.19.0.1,/a\n", '"01/02/2024 10:00:00" cannot be'),
    (json_lines({"page": "/a"}), "--log-field url=NAME"),
    (json_lines({"url": "/a", "weight": -1}), "read as the weight"),
    ("time,leaf,url\n1596240000,bergen,/a\n", "leaf is no node"),
    ('{\n"time": 1\n}\n', "not one whole JSON object"),
    ('{"time": 1596240000, "url": "/a", "client": "c",}\n', "not one whole JSON object"),
    ("time,client,url\n45322.41667,198.19.0.1,/a\n", '"45322.41667" cannot be read as the time'),
    ("PK\x03\x04", "zip archive"),
    pytest.param("noise\n" * 20000 + MANY * 2, "10000 of 10000 lines", id="noise first"),
    pytest.param("x" * 200000, "longer than 64 KiB", id="no line end"),
])
def test_a_useless_log_names_its_cause(text, cause):
    assert re.search(cause, refusal(text))


def test_lines_that_are_passed_over_do_not_fail_a_log():
    assert counts(line(method="POST") * 9 + line(status=404) * 9 + line(r"/\x00") + line()) == [
        ["e1", "/a", "1", "100"]]


def test_the_limit_on_pairs_is_exact():
    text = "".join(line(f"/{n % 100}") for n in range(500))
    assert len(counts(text, "--max-pairs", 100)) == 100
    assert re.search("input:100: more than 99 pairs.*--max-pairs", refusal(text, "--max-pairs", 99))


@pytest.mark.parametrize("option", ["--log-field=colour=x", "--log-field=url", "--max-pairs=0",
                                    "--smoothing=0.5"])
def test_wrong_options_are_usage_errors(option):
    refusal("", option, status=2)


@pytest.mark.parametrize("name, pattern", [
    ("imgscalr-2011.cloudfront.log", r"\t198\.19\.(\d+)\.\d+\t(?:GET|HEAD)\t\S+\t\S+\t[123]\d\d\t"),
    ("nagiosplugin-2012.haproxy.log",
     r' 198\.19\.(\d+)\.\d+:.*/\d+ [123]\d\d \d+ .* "(?:GET|HEAD) '),
    ("nasa-1995.common.log", r'^198\.19\.(\d+)\..*\] "(?:GET|HEAD) .*" [123]\d\d '),
    ("elastic-2015.combined.log", r'^198\.19\.(\d+)\..*\] "(?:GET|HEAD) [^"]*" [123]\d\d '),
], ids=["CloudFront", "HAProxy", "NASA", "Elastic"])
def test_public_logs_match_a_plain_count(name, pattern):
    path = DATA / "logs" / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    totals = collections.Counter()
    for leaf, _, count, _ in rows(*COUNTS, "--log", path):
        totals[leaf[1:]] += int(count)
    assert totals == collections.Counter(re.findall(pattern, path.read_text("latin-1"), re.M))
