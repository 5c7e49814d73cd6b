"""treeline check, on site files as people save them and on files that are far too much."""
import re

import pytest

from harness.programs import ROOT, treeline, treeline_json

EXAMPLE = (ROOT / "config/examples/site.yaml").read_text()
REPORT = {"ok": True, "nodes": 3, "caches": 3, "prefixes": 4, "listeners": 2}
HEAD = "origin: {url: 'http://o'}\nnodes:\n"
ENCODINGS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "site.yaml"
        path.write_bytes(text.encode(encoding))
        return path
    return write


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(save, encoding, mark, line_end):
    text = mark + EXAMPLE.replace("\n", line_end)
    assert treeline_json("check", "--site", save(text, encoding)) == REPORT
    wrong = save(text.replace("0.3", "0,3"), encoding)
    assert f"{wrong}:25: plan.peer_distance" in treeline("check", "--site", wrong, status=1).stderr


@pytest.mark.parametrize("old, new", [
    (" ", "\u00a0"), ("\n", " \t\n"), ("name: core", "name: core\u200b"), ("2TB", "2\u202ftb"),
    ("plan:", "\ufeffplan:"), ("http://", "HTTP://"), (':80"]\n', ':80"]\n\x1a'),
])
def test_pasted_text(save, old, new):
    assert treeline_json("check", "--site", save(EXAMPLE.replace(old, new))) == REPORT


@pytest.mark.parametrize("old, new, cause", [
    ("- name", "\u2013 name", "typographic dash|long dash"),
    ('"', "\u201d", "curly quote"),
    ("# A core", "```yaml\n#", "Markdown fence"),
    ("    ", "\t", "not tabs"),
    ('"[2001:db8::80]:80"', "[2001:db8::80]:80", "needs quotes|expected a single value"),
    ("parent: core", "parent: Core", 'did you mean "core"'),
])
def test_slips_are_named(save, old, new, cause):
    report = treeline_json("check", "--site", save(EXAMPLE.replace(old, new)), status=1)
    assert not report["ok"] and re.search(cause, report["error"])


def lines(form, count):
    return "".join(form.format(i, i >> 16, i & 0xffff, i + 1) for i in range(count))


TOO_MUCH = {
    "nested more than 16 levels": lambda: "[" * 1000000,
    "counting all that aliases repeat":
        lambda: "a0: &a0 x\n" + lines("a{3}: &a{3} [*a{0}, *a{0}, *a{0}]\n", 60),
    "more than 2097152 values": lambda: "[" + "a," * 3000000,
    "more than 256 keys": lambda: lines("k{0}: 1\n", 200000),
    "more than 65536 anchors": lambda: lines("- &a{0} x\n", 200000),
    "no %TAG directives": lambda: lines("%TAG !t{0}! x\n", 200000),
    "has 4097 nodes": lambda: HEAD + lines("- name: n{0}\n", 4097),
    "is longer than 1024 bytes": lambda: HEAD + "- name: " + "n" * 1000000,
    "form a cycle": lambda: HEAD + lines("- {{name: n{0}, parent: n{3}}}\n", 4095)
    + "- {name: n4095, parent: n0}",
    "512 MiB of a router's memory":
        lambda: HEAD + "- name: a\n  clients:\n" + lines("  - 2001:{1:x}:{2:x}::1\n", 60000),
    "larger than the limit": lambda: "#" * (65 << 20),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_too_much_is_refused(save, cause):
    assert cause in treeline("check", "--site", save(TOO_MUCH[cause]()), status=1).stderr


def test_a_large_site_is_read(save):
    prefixes = lines("  - 2001:{1:x}:{2:x}::/48\n", 200000)
    site = save(HEAD + lines("- name: n{0}\n", 4096) + "  clients:\n" + prefixes)
    report = treeline_json("check", "--site", site)
    assert (report["nodes"], report["prefixes"]) == (4096, 200000)


def test_the_manuals_examples_are_sound(save):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/site-file.md").read_text(), re.S)
    assert examples
    for example in examples:
        assert treeline_json("check", "--site", save(example))["ok"]
