"""Replaying a capture at the router: with Pktgen-DPDK and its script, and with Debian's tools."""
import os
import re
import shutil

import pytest

from harness.datagram import DEMAND, datagram_site
from harness.plans import make_plan, write_site
from harness.process import CPUS, run, wait_for
from harness.programs import ROOT, treeline
from harness.router import Router
from harness.testbed import LEAVES

SCRIPT = ROOT / "scripts" / "pktgen" / "no-loss.lua"
PKTGEN = os.environ.get("TREELINE_PKTGEN")
COUNT = 1000

# Stands in for Pktgen on a link of 1,000 packets a trial for each percent, which loses what
# exceeds CAPACITY percent.
MODEL = """
local percent, sent, received
local function nothing() end
pktgen = {
    screen = nothing, pcap = nothing, stop = nothing, quit = nothing,
    delay = function(ms) if ms == 100 then os.execute("sleep 0.02") end end,
    set = function(_, what, value) if what == "rate" then percent = value end end,
    clr = function() sent, received = 0, 0 end,
    start = function()
        sent, received = math.floor(percent * 1000), math.floor(math.min(percent, CAPACITY) * 1000)
    end,
    portStats = function() return { [0] = { opackets = sent, ipackets = received } } end,
}
"""


def trials_in(output):
    """(percent, rate, sent, lost) of each."""
    return [tuple(map(float, row)) for row in re.findall(
        r"treeline: +([\d.]+)% +(\d+) requests/s +sent (\d+) +lost (\d+)", output)]


def assert_verdict_fits(output):
    clean = [rate for _, rate, _, lost in trials_in(output) if not lost]
    assert (f"highest rate with no loss: {max(clean):.0f} requests/s" if clean
            else "failed: requests are lost even at") in output


def search(capacity, **settings):
    return run("lua5.3", "-e", f"CAPACITY = {capacity}", "-e", MODEL, SCRIPT,
               env={**os.environ, "TREELINE_SECONDS": "0.1", **settings}).stdout


@pytest.mark.parametrize("capacity, percents", [
    (5.3, [1, 2, 4, 8, 6, 5, 5.5, 5.25]), (100, [1, 2, 4, 8, 16, 32, 64, 100]), (0.5, [1])])
def test_the_script_doubles_the_rate_and_then_halves_the_gap(capacity, percents):
    output = search(capacity)
    assert [percent for percent, *_ in trials_in(output)] == percents
    assert_verdict_fits(output)


@pytest.mark.parametrize("name, value, cause", [("TREELINE_LAST", "fast", 'TREELINE_LAST: "fast"'),
                                                ("TREELINE_RX_PORT", "1", "there is no port 1")])
def test_the_script_names_a_wrong_setting(name, value, cause):
    assert f"treeline: failed: {cause}" in search(100, **{name: value})


class LoadTest:
    """A router with no nodes behind it, and a capture of requests for its plan."""

    def __init__(self, lab, host, *port):
        self.site = write_site(lab.path("site.yaml"), datagram_site())
        self.plan = make_plan(lab.path("hot.plan"), self.site, DEMAND, len(DEMAND))
        self.capture = lab.path("requests.pcap")
        treeline("traffic", "--site", self.site, "--plan", self.plan, "--count", COUNT,
                 "--out", self.capture)
        self.router = Router(host, self.site, "--plan", self.plan, "--cores", CPUS[-1],
                             "--gateway", "02:00:00:00:00:01", *port)

    def assert_all_went_to_the_leaves(self):
        stats = self.router.stats()
        assert not any(stats["dropped"][reason] for reason in stats["dropped"]
                       if reason != "tx_full"), stats
        assert stats["forwarded"] == sum(stats["nodes"][leaf] for leaf in LEAVES) > 0
        return stats


def vhost_pair(lab):
    """The load test, and the EAL arguments of a generator on the other end of its link."""
    host, path = lab.namespace("host"), lab.path("vhost.sock")
    test = LoadTest(lab, host, "--device", f"net_vhost0,iface={path}")
    test.router.start()
    return test, [f"--lcores=(0,1)@{CPUS[0]}", "--no-huge", "-m2048", "--no-pci", "--no-shconf",
                  "--no-telemetry", "--vdev", f"net_virtio_user0,path={path},queue_size=4096"]


def start_generator(test, *command, **settings):
    host = test.router.namespace
    return host.start(*command, env={**os.environ, "RUNTIME_DIRECTORY": str(host.lab.folder),
                                     **settings})


@pytest.mark.skipif(not PKTGEN, reason="set TREELINE_PKTGEN to a Pktgen-DPDK binary with Lua")
def test_pktgen_counts_what_the_router_counts(lab):
    test, eal = vhost_pair(lab)
    pktgen = start_generator(test, PKTGEN, *eal, "--", "--rxd=4096", "--txd=1024", "-m", "1.0",
                             "-s", f"0:{test.capture}", "-f", SCRIPT,
                             TREELINE_FIRST="0.05", TREELINE_LAST="0.1",
                             TREELINE_SECONDS="0.5", TREELINE_HALVINGS="0")
    assert pktgen.wait() == 0
    assert_verdict_fits(pktgen.log)
    stats, trials = test.assert_all_went_to_the_leaves(), trials_in(pktgen.log)
    assert sum(sent for _, _, sent, _ in trials) == stats["rx"] == stats["forwarded"]
    assert sum(lost for *_, lost in trials) == stats["rx"] - stats["tx"]


@pytest.mark.skipif(not shutil.which("dpdk-testpmd"), reason="needs dpdk-testpmd")
def test_testpmd_replays_the_capture_again_and_again(lab):
    test, eal = vhost_pair(lab)
    testpmd = start_generator(
        test, "dpdk-testpmd", *eal, "--vdev", f"net_pcap0,rx_pcap={test.capture},infinite_rx=1",
        "--", "--total-num-mbufs=8192", "--no-mlockall", "--no-flush-rx", "--stats-period=1")
    testpmd.wait_until(lambda: test.router.stats()["tx"] > 5 * COUNT, "five rounds come back")
    assert all(test.router.stats()["nodes"][leaf] for leaf in LEAVES)


def test_tcpreplay_sends_the_capture_to_a_shared_interface(lab):
    generator, host = lab.namespace("generator"), lab.namespace("host")
    lab.veth(generator, host)
    host.ip("link", "set", "eth0", "address", "02:70:63:61:70:00")
    test = LoadTest(lab, host, "--interface", "eth0")
    test.router.start()
    generator.run("tcpreplay", "--intf1=eth0", "--pps=20000", test.capture)
    wait_for(lambda: test.router.stats()["tx"] >= COUNT, "every request to leave", timeout=20)
    assert test.assert_all_went_to_the_leaves()["forwarded"] == COUNT
