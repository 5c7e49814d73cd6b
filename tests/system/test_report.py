"""The pages that --html writes."""
import html.parser
import re

import pytest
from harness.programs import ROOT, treeline, treeline_json

TREE = ROOT / "tests/cases/simulate/tree.yaml"
SMALL = "--synthetic", "--requests", 10000, "--objects", 100, "--policy", "igreedy,lru-equal"


class Page(html.parser.HTMLParser):
    """Fails on tags that do not nest, and on anything that runs or is fetched."""

    def __init__(self, path):
        super().__init__()
        self.open, self.texts, self.rows = [], [], []
        markup = path.read_text()
        self.feed(markup)
        assert not self.open
        assert not re.search(r"url\(|@import|\b(nan|inf)\b", markup)

    def handle_starttag(self, tag, attributes):
        assert tag not in ("script", "link", "img", "iframe", "a")
        assert not any(re.match("on|src|href", name) for name, _ in attributes)
        if tag == "tr":
            self.rows.append([])
        if tag != "meta":
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, text):
        self.texts.append(text)
        if "tr" in self.open:
            self.rows[-1].append(text)


def write_site(path, parents):
    path.write_text("origin: {url: 'http://o'}\nnodes:\n" + "".join(
        f"- {{name: {name}, parent: {parent}, url: 'http://n'}}\n"
        for name, parent in parents.items()))
    return path


def test_the_page_shows_the_figures_of_the_report(tmp_path):
    report = treeline_json("simulate", "--site", TREE, *SMALL, "--budget", 64,
                           "--html", tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    rows = {row[0]: row for row in page.rows}
    for policy in report["policies"]:
        assert rows[policy["policy"]][2] == f"{policy['distance']:#.3g}"
        assert rows[policy["policy"]][4] == f"{policy['hit_ratio']:.1%}"
    plan = report["policies"][0]
    assert f"A plan cuts the mean distance by {-plan['change']:.1%} against lru-equal" in page.texts
    for node in plan["nodes"]:
        assert any(text.startswith(f"{node['name']}: {node['storage']} copies")
                   for text in page.texts)
    assert len(report["sweep"]) == 14
    for point in report["sweep"]:
        assert f"{point['policy']}: {point['distance']:#.3g} at {point['budget']}" in page.texts


@pytest.mark.parametrize("parents, budget", [
    ({"a": "origin"}, "1"),
    ({"a": "origin", "å" * 31: "a"}, "1B"),
    ({f"n{at}": f"n{at - 1}" if at else "origin" for at in range(30)}, "10MB"),
    ({f"n{at}": f"n{at % 20}" if at >= 20 else "origin" for at in range(1000)}, "200"),
], ids=["one", "empty", "deep", "thousand"])
def test_every_node_is_on_the_page(tmp_path, parents, budget):
    treeline("simulate", "--site", write_site(tmp_path / "site.yaml", parents), *SMALL,
             "--budget", budget, "--html", tmp_path / "page.html")
    assert set(parents) <= set(Page(tmp_path / "page.html").texts)
    assert (tmp_path / "page.html").stat().st_size < 1e6


def test_names_of_files_come_out_as_text(tmp_path):
    site = write_site(tmp_path / "<img src=\"x\">&amp;'.yaml", {"a": "origin"})
    treeline("simulate", "--site", site, *SMALL, "--budget", 9, "--html", tmp_path / "page.html")
    assert any(site.name in text for text in Page(tmp_path / "page.html").texts)


def test_the_figures_outlive_a_page_that_cannot_be_written(tmp_path):
    done = treeline("simulate", "--site", TREE, *SMALL, "--budget", 9,
                    "--html", tmp_path / "absent" / "page.html", status=1)
    assert "absent/page.html" in done.stderr and "lru-equal" in done.stdout


def test_the_page_of_a_plan_has_its_cost_and_shows_keys_as_text(tmp_path):
    keys = ["/<script>alert(1)</script>", "=1+1", "&lt;</td>", "ü" * 200]
    (tmp_path / "demand.csv").write_text("leaf,object,rate\n" + "".join(
        f"{leaf},{key},{10 - at}\n" for at, key in enumerate(keys) for leaf in ("oslo", "rome")))
    report = treeline_json("plan", "--site", TREE, "--demand", tmp_path / "demand.csv",
                           "--budget", 5, "--html", tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert [row[0] for row in page.rows[-4:]] == [*keys[:3], "ü" * 45 + "…"]
    assert {f"{report['cost']:#.3g}", f"Plan: {report['cost']:#.3g} at 5"} <= set(page.texts)
