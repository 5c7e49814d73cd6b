"""A pytest plugin that reports in TAP, as the unit tests do, so that Meson sees single cases."""


class TapReporter:
    def __init__(self):
        self.count = 0
        self.reports = {}  # of the cases under way, which may be several

    def pytest_collectreport(self, report):
        if not report.passed:
            self._write_case(report.nodeid, [report])

    def pytest_runtest_logreport(self, report):
        self.reports.setdefault(report.nodeid, []).append(report)
        if report.when not in ("setup", "call"):  # the tear-down, or the crash of a worker
            self._write_case(report.nodeid, self.reports.pop(report.nodeid))

    def pytest_sessionfinish(self, session, exitstatus):
        if exitstatus == 5:  # -k matched nothing in this suite, which is no failure
            session.exitstatus = 0
        print(f"1..{self.count}", flush=True)

    def _write_case(self, name, reports):
        """One line for set-up, call and tear-down together."""
        self.count += 1
        failures = [report for report in reports if report.failed]
        skips = [report for report in reports if report.skipped]
        line = f"{'not ok' if failures else 'ok'} {self.count} - {name.replace('#', '%23')}"
        if skips and not failures:
            reason = getattr(skips[0], "wasxfail", None)
            line += " # SKIP " + (skips[0].longrepr[2].removeprefix("Skipped: ")
                                  if reason is None else f"known to fail: {reason}")
        print(line, flush=True)
        for report in failures:
            for text in [report.longreprtext, *("\n".join(part) for part in report.sections)]:
                print("\n".join("# " + row for row in text.splitlines()), flush=True)
