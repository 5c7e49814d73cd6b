"""A root folder with Debian's /usr and what `meson install` gives, and no checkout or build.

Service stands in for systemd. It applies a unit's user, capabilities, writable folders, view of
/proc and filters, and gives it no device but the harmless ones.
"""
import collections
import functools
import re
import shlex
import shutil
import socket
from pathlib import Path

from .process import run
from .programs import BUILD, ROOT

PATH = "/usr/local/bin:/usr/bin:/usr/sbin"
DEVICES = ["dev/null", "dev/urandom"]
FOLDERS = {"StateDirectory": "var/lib", "RuntimeDirectory": "run", "LogsDirectory": "var/log"}


def install(destination):
    """Returns the prefix."""
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", destination)
    return next(destination.rglob("bin/treeline")).parents[1]


class Machine:
    """`installed` is what install() returned. It shows as /usr/local."""

    def __init__(self, namespace, installed):
        self.namespace, self.installed = namespace, installed
        self.root = namespace.lab.path("root")
        for folder in "usr etc/alternatives etc/treeline dev proc sys tmp run var/lib".split():
            (self.root / folder).mkdir(parents=True)
        for name in "bin", "lib", "lib64", "sbin":
            (self.root / name).symlink_to(f"usr/{name}")
        for device in DEVICES:
            (self.root / device).touch()
        (self.root / "tmp").chmod(0o1777)
        shutil.copy(Path(__file__).with_name("confine.py"), self.root)
        run("systemd-sysusers", "--root", self.root, installed / "lib/sysusers.d/treeline.conf")

    def path(self, inside):
        return self.root / inside.lstrip("/")

    def command(self, *command, writable=(), proc="rw", environment=None):
        """Mounts are private, and go when the command ends."""
        mounts = [["--bind", "-o", "ro", f"/{name}", name]
                  for name in ["usr", "etc/alternatives", "sys", *DEVICES]]
        mounts += [["--bind", "-o", "ro", self.installed, "usr/local"],
                   ["-t", "proc", "-o", proc, "proc", "proc"]]
        mounts += [["-t", "tmpfs", "none", tree.relative_to("/")] for tree in (BUILD, ROOT)
                   if tree.is_relative_to("/usr/src")]
        mounts += [["--bind", name, name] for name in ["tmp", *writable]]
        mounts += [["-o", "remount,bind,ro", self.root]]
        steps = [["mount", "--bind", self.root, self.root], ["cd", self.root],
                 *(["mount", "--no-mtab", *words] for words in mounts),
                 ["exec", "chroot", ".", "env", "-i", "-C", "/tmp", f"PATH={PATH}",
                  *map("=".join, (environment or {}).items()), *command]]
        return ["unshare", "--mount", "sh", "-ec",
                "\n".join(shlex.join(map(str, step)) for step in steps)]

    def run(self, *command, **options):
        """As root, in /tmp."""
        return self.namespace.run(*self.command(*command, writable=["run"]), **options)

    def start(self, *command):
        return self.namespace.start(*self.command(*command, writable=["run"]), name=command[0])


@functools.cache
def system_calls(name):
    """The members of one of systemd's sets, such as @system-service."""
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", run("systemd-analyze", "syscall-filter", name).stdout,
                         re.M)
    return set().union(*map(system_calls, members))


class Service:
    def __init__(self, machine, name):
        self.machine, self.name = machine, name
        text = (machine.installed / f"lib/systemd/system/{name}.service").read_text()
        self.settings = collections.defaultdict(list)
        for key, value in re.findall(r"^(\w+)=(.*)", text.replace("\\\n", " "), re.M):
            self.settings[key].append(value)
        self.user = self._words("User")[0]
        self.folders = {key: f"{FOLDERS[key]}/{self._words(key)[0]}" for key in FOLDERS
                        if self.settings[key]}
        self.process = None

    def _words(self, key):
        return " ".join(self.settings[key]).split()

    def _environment(self):
        path = self.machine.path(self._words("EnvironmentFile")[0].lstrip("-"))
        words = shlex.split(path.read_text(), comments=True) if path.exists() else []
        return {**dict(word.split("=", 1) for word in words),
                **{key.upper().replace("DIR", "_DIR"): f"/{folder}"
                   for key, folder in self.folders.items()}}

    def _allowed_calls(self):
        allowed = set()
        for line in self.settings["SystemCallFilter"]:
            calls = set().union(*map(system_calls, line.lstrip("~").split()))
            allowed = allowed - calls if line.startswith("~") else allowed | calls
        return allowed

    def _capabilities(self, key):
        return ",".join(["-all", *("+" + name[4:].lower() for name in self._words(key))])

    def _command(self, line, **variables):
        environment = {**self._environment(), **variables}
        words = [part for word in line.split()
                 for part in (environment.get(word[1:], "").split() if word[0] == "$" else [word])]
        ambient = self._capabilities("AmbientCapabilities")
        subset = "".join(f",subset={word}" for word in self._words("ProcSubset"))
        return self.machine.command(
            "setpriv", "--reuid", self.user, "--regid", self.user, "--init-groups",
            "--no-new-privs", "--inh-caps", ambient, "--ambient-caps", ambient,
            "--bounding-set", self._capabilities("CapabilityBoundingSet"),
            "/usr/bin/python3", "-I", "/confine.py", *self._words("UMask"),
            " ".join(self._allowed_calls()), *self.settings["RestrictAddressFamilies"], *words,
            writable=self.folders.values(), proc=f"hidepid=invisible{subset}",
            environment=environment)

    def _make_folders(self):
        entry = re.search(rf"^{self.user}:x:(\d+):(\d+)",
                          self.machine.path("etc/passwd").read_text(), re.M)
        for key, folder in self.folders.items():
            path = self.machine.path(folder)
            path.mkdir(parents=True, exist_ok=True)
            path.chmod(int(self._words(f"{key}Mode")[0], 8))
            shutil.chown(path, int(entry[1]), int(entry[2]))

    def _listen_for_notices(self):
        path = self.machine.path("run/notify")
        path.unlink(missing_ok=True)
        manager = self.machine.namespace.lab.enter_context(
            socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(path))
        manager.setblocking(False)
        path.chmod(0o777)
        return manager

    def start(self):
        """Returns when systemd would count it as started."""
        self._make_folders()
        manager = self._words("Type") == ["notify"] and self._listen_for_notices()
        variables = {"NOTIFY_SOCKET": "/run/notify"} if manager else {}
        self.process = self.machine.namespace.start(
            *self._command(*self.settings["ExecStart"], **variables), name=self.name)
        self.process.wait_until(lambda: not manager or _hears_ready(manager), "READY=1")
        return self

    def reload(self):
        """Whether every step succeeded."""
        assert self.settings["ExecReload"]
        commands = (self._command(line, MAINPID=str(self.process.pid))
                    for line in self.settings["ExecReload"])
        return all(self.machine.namespace.run(*command, check=False).returncode == 0
                   for command in commands)

    def stop(self):
        assert self.process.stop() == 0, self.process.log


def _hears_ready(manager):
    try:
        return manager.recv(100) == b"READY=1"
    except BlockingIOError:
        return False
