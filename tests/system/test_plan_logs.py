"""treeline plan from access logs."""
import re

import pytest
from harness.programs import DATA, treeline, treeline_json

SITE = """\
origin: {url: "http://origin.example.net"}
nodes:
  - {name: oslo, url: "http://oslo.example.net", clients: [198.19.0.0/16]}
  - {name: rome, url: "http://rome.example.net", clients: [198.19.1.0/24, "2001:db8::/32"]}
plan: {budget: 1TB}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(SITE)
    return tmp_path


def line(request="GET /a HTTP/1.1", status=200, size=100, client="198.19.0.1", second=0):
    return f'{client} - - [01/Aug/2020:00:00:{second:02} +0000] "{request}" {status} {size}\n'


def plan(*logs, **options):
    words = [word for log in logs for word in ("--log", log)]
    return treeline("plan", "--site", "site.yaml", "--out", "out.plan", "--algorithm", "igreedy",
                    *words, **options)


def nodes(field):
    return [node[field] for node in treeline_json("show", "out.plan")["nodes"]]


def test_rates_are_counts_over_the_span_of_all_logs(folder):
    (folder / "a.log").write_text(line(second=9) + line(client="198.19.1.1", second=3))
    (folder / "b=1.log").write_text(line(client="2001:db8::1") + line(client="::ffff:198.19.1.2"))
    plan("a.log", "b=1.log")
    assert nodes("load") == [0.1, 0.3]


def test_a_whole_log_can_belong_to_one_leaf():
    plan("rome=-", input=line(client="host.example.net") + line())
    assert nodes("load") == [0, 2]


def test_a_size_survives_replies_without_the_whole_body():
    plan("-", input=line(status=304, size="-") + line(size=5000) + line(size=70)
         + line("HEAD /a", size=9000) + line(status=206, size=10) + line(status=304, size=0))
    assert nodes("bytes") == [5000, 0]


def test_an_object_never_sent_whole_is_at_least_the_mean():
    done = plan("-", input=line(size=1000) + line("GET /b", 304, "-", "198.19.1.1")
                + line("GET /c", 206, 10, "198.19.1.1") + line("GET /d", 206, 7000, "198.19.1.1"))
    assert "3 of 4 objects" in done.stderr
    assert nodes("bytes") == [1000, 1000 + 1000 + 7000]


def test_skipped_lines_are_reported_by_kind():
    done = plan("-", input=line() + "\n" + line("POST /a") + line(status=404) + line(status=500)
                + "noise\n" + line(client="name") + line(client="192.0.2.1") + line("GET *")
                + line("GET /" + "a" * 70000) + line())
    for count, kind, first in [(1, "method", 3), (2, "status", 4), (1, "format", 6),
                               (1, "LEAF=FILE", 7), (1, "prefixes", 8), (1, "target", 9),
                               (1, "64 KiB", 10)]:
        assert re.search(f"skipped {count} line.*{kind}.*line {first}$", done.stderr, re.M)
    assert nodes("load") == [2, 0]


def test_keys_follow_the_site(folder):
    (folder / "site.yaml").write_text(SITE + "key: {host: true, query: [v]}\n")
    done = plan("-", input=line("GET http://H.example/%61?x=1&v=2") + line())
    assert "no host" in done.stderr
    assert treeline("show", "out.plan", "--placements").stdout.split()[1:] == [
        "oslo,h.example/a?v=2"]


@pytest.mark.parametrize("log, text, cause", [
    ("-", line() + "noise\n" * 2, ":2: 2 of 3 lines are not in"),
    ("-", "", "no request counts"),
    ("-", line(client="name"), "LEAF=FILE"),
    ("rom=-", line(), 'did you mean "rome"'),
    ("origin=-", line(), "cannot be a leaf"),
    ("oslo=absent.log", "", "absent.log: cannot open"),
])
def test_a_useless_log_is_refused(folder, log, text, cause):
    assert cause in plan(log, input=text, status=1).stderr
    assert not (folder / "out.plan").exists()


@pytest.mark.parametrize("name", ["nasa-1995.common.log", "elastic-2015.combined.log"])
def test_public_logs_are_read_whole(name):
    path = DATA / "logs" / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    replies = re.findall(rb'\] "(\S+) .*?" (\d{3}) ', path.read_bytes())
    passed_over = sum(method not in (b"GET", b"HEAD") or int(status) >= 400
                      for method, status in replies)
    skipped = re.findall(r"skipped (\d+) line(.*)", plan(path).stderr)
    assert all("method" in kind or "status" in kind for _, kind in skipped)
    assert sum(int(count) for count, _ in skipped) == passed_over
    assert treeline_json("show", "out.plan")["cost"] == 0
