"""The verdicts of scripts/test and scripts/lint can be trusted: each is able to fail."""
import json
import shutil
import sys

import pytest

from harness.process import run
from harness.programs import ROOT


@pytest.mark.parametrize("output, status, summary", [
    ("1..2\nok 1 - a\nok 2 - b\n", 0, "2 passed, 0 failed, 0 skipped"),
    ("1..2\nok 1 - a\nnot ok 2 - b\n# why\n", 1, "1 passed, 1 failed, 0 skipped"),
    ("ok 1 - a # SKIP no root\nnot ok 2 # SKIP b\n1..2\n", 0, "0 passed, 0 failed, 2 skipped"),
    ("1..3\nok 1 - a\n", -11, "1 passed, 1 failed, 0 skipped"),
    ("1..3\nok 1 - a\n", 0, "1 passed, 1 failed, 0 skipped"),
    ("1..1\nok 1 - a\n", 1, "1 passed, 1 failed, 0 skipped"),
    ("", 0, "0 passed, 1 failed, 0 skipped"),
], ids=["pass", "failure", "skips", "crash", "early exit", "leak at exit", "silence"])
def test_the_tally_counts_single_cases(tmp_path, output, status, summary):
    log = tmp_path / "unit.json"
    log.write_text(json.dumps({"name": "t", "stdout": output, "returncode": status, "result": ""}))
    done = run(sys.executable, ROOT / "tests" / "tally.py", f"unit={log}", check=False)
    assert done.stdout.splitlines()[-1] == summary
    assert (done.returncode == 0) == (" 0 failed" in summary)


def test_a_suite_that_did_not_build_fails(tmp_path):
    done = run(sys.executable, ROOT / "tests" / "tally.py", f"unit={tmp_path}/none", check=False)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "0 passed, 1 failed, 0 skipped")


@pytest.mark.parametrize("folder, header, allowed", [
    ("routing", '"common/text.h"', True), ("dataplane", "<rte_mbuf.h>", True),
    ("tests", '"dataplane/port/port.h"', True), ("config", '"routing/steering.h"', False),
    ("routing", "<rte_lpm.h>", False), ("planner", '"../dataplane/port/port.h"', False),
])
def test_lint_holds_includes_to_the_folders_order(tmp_path, folder, header, allowed):
    if not shutil.which("clang-format"):
        pytest.skip("clang-format is not installed; scripts/lint installs it")
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    (tmp_path / "scripts" / "setup").write_text("#!/bin/sh\n")  # a test installs nothing
    (tmp_path / folder).mkdir()
    (tmp_path / folder / "a.h").write_text(f"#include {header}\n")
    done = run("scripts/lint", f"{folder}/a.h", cwd=tmp_path, check=False)
    assert done.returncode == (0 if allowed else 1)
    assert (f"{folder}/a.h:1: {folder}/ may not include" in done.stdout) != allowed
