"""Fixtures that every system test may use."""
import os
import signal

import pytest

pytest.register_assert_rewrite("harness")

from harness.lab import Lab  # noqa: E402
from harness.tap import TapReporter  # noqa: E402
from harness.testbed import PORT_ARGUMENTS, Testbed  # noqa: E402


def pytest_configure(config):
    if config.pluginmanager.is_blocked("terminal"):
        config.option.verbose = 0  # the terminal plugin's option, which assertions read
        if not hasattr(config, "workerinput"):  # xdist's workers report through their parent
            config.pluginmanager.register(TapReporter())
    # Being told to end unwinds the fixtures, as Ctrl-C does. A shell's background job starts with
    # SIGINT ignored, and would pass that on to the programs whose Ctrl-C is under test.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Huge pages belong to the whole machine, and any router that starts would take them."""
    for item in items:
        if "reserve_huge_pages" in item.fixturenames:
            item.add_marker("alone")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Shows with a failure what the programs in its labs wrote."""
    report = (yield).get_result()
    if not report.failed:
        return
    owners = {getattr(value, "lab", value) for value in getattr(item, "funcargs", {}).values()
              if isinstance(value, (Lab, Testbed))}
    for owner in owners:
        for process in owner.processes:
            if process.log_path.exists():
                report.sections.append((process.log_path.name, process.log[-4000:]))


def open_lab():
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")
    return Lab()


@pytest.fixture
def lab():
    with open_lab() as opened:
        yield opened


@pytest.fixture(scope="module")
def module_lab():
    with open_lab() as opened:
        yield opened


@pytest.fixture(scope="module", params=PORT_ARGUMENTS)
def port_kind(request):
    """Runs a test over AF_XDP and over a DPDK device."""
    return request.param


@pytest.fixture(params=[4, 6], ids=["ipv4", "ipv6"])
def family(request):
    return request.param


@pytest.fixture(scope="module")
def shared_bed(port_kind, request):
    """A router that a module's tests share. The module gives DEMAND, and may give SITE."""
    with open_lab() as opened:
        bed = Testbed(opened, port_kind, getattr(request.module, "SITE", None))
        bed.router.start("--plan", bed.plan(request.module.DEMAND))
        yield bed
        bed.router.stop()


@pytest.fixture
def bed(lab, port_kind):
    """A testbed of the test's own, whose router has yet to be started."""
    return Testbed(lab, port_kind)
