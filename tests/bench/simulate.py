"""The simulator on the public logs, and the papers' experiments on LRU, ADC and updates."""
from harness.programs import DATA, ROOT
from support.planner import run_treeline, two_at_a_time
from support.report import TREELINE, Figure, progress

TREE, ARRAY = (ROOT / "tests/cases/simulate" / name for name in ("tree.yaml", "array.yaml"))
PUBLIC_LOGS = {"NASA": "nasa-1995.common.log", "Elastic": "elastic-2015.combined.log"}
# A member of a policy's score, and the factor that makes it the figure.
MEASURES = {"distance": ("distance", 1), "hits, %": ("hit_ratio", 100),
            "byte hits, %": ("byte_hit_ratio", 100), "hops": ("hops", 1),
            "highest load": ("max_load", 1), "stale hits, %": ("stale_ratio", 100),
            "MB x hops": ("byte_hops", 1e-6), "MB from origin": ("origin_bytes", 1e-6)}


def public_logs():
    for name, file in PUBLIC_LOGS.items():
        path = DATA / "logs" / file
        if not path.exists():
            progress(f"skipping {name}: {path} is absent")
            continue
        for budget in "100", "400", "1600", "10MB", "200MB", "800MB":
            yield (f"{name}, {budget}", ("distance", "byte hits, %"),
                   ["--site", TREE, "--log", path, "--budget", budget,
                    "--policy", "auto,lru-plan,lru-equal,lru-big-top,group-hash"])


def sizing(requests):
    for options in "--skew 0", "--skew 1", "--skew 1 --overlap 0.5":
        for budget in 1000, 16000:
            yield (f"{options}, {budget}", ("distance",),
                   ["--site", TREE, "--synthetic", "--requests", requests, *options.split(),
                    "--budget", budget, "--algorithm", "igreedy",
                    "--policy", "igreedy,lru-plan,lru-equal,lru-big-top"])


def adc_and_carp(requests):
    for options in ("2500", "2500 --adc-entries 10000", "10000", "25000", "2500 --zipf 1.2",
                    "2500 --zipf 1.6", "2500 --flash 0.5"):
        yield (f"--budget {options}", ("hits, %", "hops", "distance", "highest load"),
               ["--site", ARRAY, "--synthetic", "--requests", requests, "--policy", "adc,carp",
                "--budget", *options.split()])


def updates():
    for lifetime in "100s", "10s", "1s":
        yield (f"--updates {lifetime}", ("stale hits, %", "MB x hops", "MB from origin"),
               ["--site", TREE, "--synthetic", "--objects", 1000, "--requests", 200000,
                "--size", "10kB", "--budget", 4000, "--algorithm", "igreedy",
                "--updates", lifetime])


def figures_of(experiment):
    name, measures, options = experiment
    return [Figure(f"{name}, {score['policy']}: {measure}",
                   {TREELINE: [score[MEASURES[measure][0]] * MEASURES[measure][1]]})
            for score in run_treeline("simulate", *options).report["policies"]
            for measure in measures]


def run(bench):
    """One round whatever the settings: nothing is timed."""
    requests = max(2 * bench.objects, 10_000)
    experiments = [*public_logs(), *sizing(requests), *adc_and_carp(requests), *updates()]
    return [figure for group in two_at_a_time(figures_of, experiments) for figure in group]
