"""Child processes that are ended by their id, and waiting for a condition."""
import contextlib
import os
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

# Only a failing test waits this long.
PATIENCE = 60
CPUS = sorted(os.sched_getaffinity(0))


def _cpu_seconds():
    """Of this thread, and of the commands that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.thread_time() + children.ru_utime + children.ru_stime


def wait_for(condition, what, timeout=PATIENCE):
    """Polls until `condition()` is true, and returns its value. A dear one is tried less often."""
    deadline = time.monotonic() + timeout
    while True:
        before = _cpu_seconds()
        if value := condition():
            return value
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what}")
        time.sleep(min(max(4 * (_cpu_seconds() - before), 0.01), 0.25))


def run(*command, check=True, **options):
    """Runs a command to its end, with its output captured as text."""
    options = {"timeout": PATIENCE, "text": True, **options}
    done = subprocess.run(list(map(str, command)), capture_output=True, **options)
    if check and done.returncode:
        raise RuntimeError(f"{' '.join(done.args)} exited {done.returncode}: {done.stderr}")
    return done


class Process:
    """A program that leads a process group of its own, and writes both streams to `log_path`."""

    def __init__(self, command, log_path, **options):
        self.log_path = Path(log_path)
        with open(log_path, "wb") as log:
            self._child = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL,
                                           stdout=log, stderr=log, process_group=0,
                                           **options)
        self.pid = self._child.pid

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    @property
    def running(self):
        # Not reaped here: until it is, its id cannot pass to another process.
        return self._child.returncode is None and not os.waitid(
            os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)

    @property
    def resident_bytes(self):
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s*(\d+) kB", status)[1]) * 1024

    def wait_until(self, condition, what, timeout=PATIENCE):
        """Like wait_for, but fails at once, with the log, if the process ends."""
        def met():
            was_running = self.running
            value = condition()
            if not value and not was_running:
                raise RuntimeError(f"{self.log_path.stem} ended before {what}:\n{self.log}")
            return value
        return wait_for(met, what, timeout)

    def send_signal(self, number):
        """Signals the whole group, as a terminal does."""
        if self._child.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, number)

    def wait(self, timeout=PATIENCE):
        """The exit status, once it has ended by itself."""
        wait_for(lambda: not self.running, f"{self.log_path.stem} to end", timeout)
        return self.kill()

    def stop(self, number=signal.SIGTERM, timeout=20):
        """Asks it to end, kills it if it does not, and returns its exit status."""
        self.send_signal(number)
        with contextlib.suppress(TimeoutError):
            self.wait(timeout)
        return self.kill()

    def kill(self):
        self.send_signal(signal.SIGKILL)
        return self._child.wait()
