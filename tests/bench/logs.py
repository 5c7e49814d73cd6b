"""Reading a combined log, against counting its URLs with awk."""
import functools
import itertools
import os
import random
import tempfile
import time
from pathlib import Path

from harness.demand import DAY, LEAVES, START, write_site
from harness.process import run as run_command
from harness.programs import BUILD
from support.bench import pinned
from support.report import TREELINE, Figure

LINES = 2_000_000
AWK = "{ count[$7]++ } END { for (url in count) print url, count[url] }"
TAIL = ('"https://www.example.net/watch" "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 '
        '(KHTML, like Gecko) Chrome/120.0.0.0 Safari/537.36"')


def write_log(path, objects):
    """A day of requests from 16 leaves, by Zipf's law with exponent 1."""
    chance = random.Random(1)
    weights = list(itertools.accumulate(1 / rank for rank in range(1, objects + 1)))
    stamps = [time.strftime("%d/%b/%Y:%T +0000", time.gmtime(START + at)) for at in range(DAY)]
    with path.open("w") as log:
        for line, rank in enumerate(chance.choices(range(objects), cum_weights=weights, k=LINES)):
            client = chance.getrandbits(12)
            log.write(f"198.19.{client % LEAVES}.{client // LEAVES} - - "
                      f'[{stamps[line * DAY // LINES]}] "GET /video/{rank * 7919 % 1000}/'
                      f'segment-{rank}.mp4 HTTP/1.1" 200 {20000 + rank} {TAIL}\n')


def measure(bench, folder, *command, lines=LINES):
    """Through GNU time, since a child of Python would start with Python's peak memory."""
    began = time.monotonic()
    run_command("sh", "-c", '"$@" >/dev/null', "sh", "time", "-f", "%M", "-o", folder / "peak",
                *pinned(bench.server_cpu, *command), env={**os.environ, "LC_ALL": "C"})
    return {"speed": lines / (time.monotonic() - began),
            "memory": int((folder / "peak").read_text()) * 1024 / 1e6}


def compare(bench, folder, objects):
    log = folder / "access.log"
    write_log(log, objects)
    read = functools.partial(measure, bench, folder, BUILD / "treeline", "demand",
                             "--site", write_site(folder))
    samples = bench.interleave({
        TREELINE: functools.partial(read, "--counts", "--log", log),
        **{awk: functools.partial(measure, bench, folder, awk, AWK, log)
           for awk in ("mawk", "gawk")}})
    estimate = read("--log", log, "--smoothing", 0)
    fourfold = read("--counts", *["--log", log] * 4, lines=4 * LINES)
    return [Figure(f"{objects:,} objects: lines a second", samples["speed"], min_ratio=2),
            Figure("  peak MB", samples["memory"], lower_is_better=True),
            Figure("  peak MB with 4 times the lines", {TREELINE: [fourfold["memory"]]},
                   at_most=round(1.05 * max(samples["memory"][TREELINE]), 1)),
            Figure("  with the estimate: lines a second", {TREELINE: [estimate["speed"]]}),
            Figure("  with the estimate: peak MB", {TREELINE: [estimate["memory"]]})]


def run(bench):
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        return [figure for objects in (bench.objects // 100, bench.objects)
                for figure in compare(bench, Path(folder), objects)]
