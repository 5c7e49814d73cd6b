"""Counts the single cases in Meson's logs of TAP tests. Usage: tally.py SUITE=LOG..."""
import json
import re
import sys
from collections import Counter
from pathlib import Path

CASE = re.compile(r"^(not )?ok \d+(?: - (.*?))?(?: # SKIP ?(.*))?$", re.MULTILINE)
PLAN = re.compile(r"^1\.\.(\d+)", re.MULTILINE)


def cases_of_program(run):
    """Yields (outcome, description) for one test program."""
    output = run.get("stdout", "")
    cases = list(CASE.finditer(output))
    failures = 0
    for case in cases:
        failed, name, skip_reason = case.groups()
        if skip_reason is not None:  # cmocka writes "not ok" before a skip
            yield "skipped", ": ".join(filter(None, [name, skip_reason]))
        else:
            failures += bool(failed)
            yield "failed" if failed else "passed", name

    plans = [int(count) for count in PLAN.findall(output)]
    if not plans or sum(plans) != len(cases) or (run["returncode"] and not failures):
        yield "failed", (f"{run['name']} ended with status {run['returncode']} ({run['result']}) "
                         f"after {len(cases)} of {sum(plans)} cases")


def cases_of_suite(log):
    lines = log.read_text().splitlines() if log.exists() else []
    if not lines:
        yield "failed", "did not build, or has no tests"
    for line in lines:
        yield from cases_of_program(json.loads(line))


def main(arguments):
    counts = Counter()
    for suite, log in (argument.split("=", 1) for argument in arguments):
        for outcome, description in cases_of_suite(Path(log)):
            counts[outcome] += 1
            if outcome != "passed":
                print(f"{outcome}: {suite}: {description}")
    print(f"{counts['passed']} passed, {counts['failed']} failed, {counts['skipped']} skipped")
    return 1 if counts["failed"] or not counts else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
