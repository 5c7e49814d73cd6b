"""treeline-router as a process, and its control socket."""
import json
import signal
import socket

from .process import PATIENCE
from .programs import BUILD, treeline, treeline_json


class Control:
    """One connection to a control socket, for when `treeline ctl` is too slow or too polite."""

    def __init__(self, path):
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(PATIENCE)
            connection.connect(str(path))
            self._stream = connection.makefile("rwb")

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self._stream.close()

    def ask(self, command, payload=b"", **members):
        self._stream.write(json.dumps({"v": 1, "command": command, **members}).encode() + b"\n")
        self._stream.write(payload)
        self._stream.flush()
        return json.loads(self._stream.readline())

    def load(self, plan_bytes):
        return self.ask("load", plan_bytes, bytes=len(plan_bytes))


class Router:
    """Router(namespace, site, "--interface", "eth0").start(). Its lab ends it if no one else does.
    """

    def __init__(self, namespace, site, *arguments):
        self.namespace = namespace
        self.site = site
        self.arguments = arguments
        self.socket = namespace.lab.path("router.sock")
        self.process = None

    def launch(self, *more):
        """Starts it without waiting. `more` are arguments for this run alone."""
        self.process = self.namespace.start(BUILD / "treeline-router", "--site", self.site,
                                            "--socket", self.socket, *more, *self.arguments)
        return self.process

    def start(self, *more):
        self.launch(*more).wait_until(self._answers, "the router is ready")
        return self

    def _answers(self):
        try:
            with self.control() as control:
                return control.ask("status")["ok"]
        except (FileNotFoundError, ConnectionError, json.JSONDecodeError):
            return False

    def stop(self, number=signal.SIGTERM):
        status = self.process.stop(number)
        assert status == 0, f"the router exited {status}:\n{self.process.log}"

    def kill(self):
        self.process.kill()

    def control(self):
        return Control(self.socket)

    def ctl(self, *arguments):
        """The JSON that `treeline ctl` prints."""
        return treeline_json("ctl", "--socket", self.socket, *arguments)

    def ctl_text(self, *arguments, status=0):
        return treeline("ctl", "--socket", self.socket, *arguments, status=status)

    def stats(self):
        with self.control() as control:
            return control.ask("stats")
