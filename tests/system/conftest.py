"""Fixtures that every system test may use."""
import os
import signal

import pytest

pytest.register_assert_rewrite("harness")

from harness.lab import Lab  # noqa: E402
from harness.tap import TapReporter  # noqa: E402


def pytest_configure(config):
    if config.pluginmanager.is_blocked("terminal"):
        config.pluginmanager.register(TapReporter())
        config.option.verbose = 0  # the terminal plugin's option, which assertions read
    # Being told to end unwinds the fixtures, as Ctrl-C does.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """Shows with a failure what the programs in its labs wrote."""
    report = (yield).get_result()
    if not report.failed:
        return
    for value in getattr(item, "funcargs", {}).values():
        for process in value.processes if isinstance(value, Lab) else []:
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
