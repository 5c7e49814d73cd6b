"""The benchmarks' load generator against the real router: can its verdict be trusted?"""
import pytest

from harness.process import CPUS
from harness.programs import ROOT

MODES = pytest.mark.parametrize("mode", [[], ["--close"]], ids=["keep-alive", "close"])


@pytest.fixture
def memif(lab, module_lab, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests" / "bench")
    from support.bench import Bench
    from support.loadgen import Memif
    from support.workload import Workload

    bench = Bench(rounds=1, seconds=0.3, objects=2000, server_cpu=CPUS[-1], client_cpu=CPUS[0])
    bench.workload = Workload(bench.objects, cache=module_lab.folder)
    return Memif(bench, lab)


@MODES
def test_every_redirect_is_right_and_counted_once(memif, mode):
    router = memif.router("--plan", memif.bench.workload.plan).start()
    report = memif.generate(*mode)
    stats = router.stats()
    assert report["answered"] == stats["redirected"] > 0
    assert report["closed"] == (report["answered"] if mode else 512)
    assert sum(map(bool, stats["nodes"].values())) > 16


def test_a_wrong_node_is_noticed(memif):
    router = memif.router().start()  # with no plan, it sends everything to the origin
    report = memif.generate(check=False)
    assert report["wrong"] > 0
    assert report["wrong"] + report["answered"] == router.stats()["redirected"]


@MODES
def test_lost_frames_are_made_good(memif, mode):
    memif.router("--plan", memif.bench.workload.plan).start()
    report = memif.generate("--lose", 100, *mode)
    assert report["resent"] > 0
    assert report["wrong"] == report["lost"] == 0
