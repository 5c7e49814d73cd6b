"""Reads the examples out of the manual, and gives them a throw-away server to run on."""
import gzip
import random
import re
import shlex
from dataclasses import dataclass

import yaml

from .nginx import Nginx
from .plans import write_site
from .process import run
from .programs import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)

# What the examples write outside their folder lands in memory, and only they see it.
PRIVATE_FOLDERS = """
set -e
mount -t tmpfs none layers
for folder in /etc /var/lib /run; do
    layer=$PWD/layers/${folder##*/}
    mkdir "$layer" "$layer.work"
    mount -t overlay none "$folder" -o "lowerdir=$folder,upperdir=$layer,workdir=$layer.work"
done
rm -rf /etc/treeline /var/lib/treeline* /run/treeline
mkdir /etc/treeline
cp hosts /etc/hosts
echo ready
exec sleep infinity
"""


@dataclass
class Example:
    command: str
    output: str = None  # what the page shows, if it does


def examples_of(language, text):
    text = re.sub(r"\\\n *|(?<=\|)\n *", "", text)
    if language == "console":
        text = re.sub(r"^(\$ cd .*)\n\$ ", r"\1 && ", text, flags=re.MULTILINE)
        return [Example(*found) for found in
                re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE)]
    commands = (re.sub(r"(^|\s)#( .*)?$", "", line).strip() for line in text.splitlines())
    return [Example(command) for command in commands if command]


def steps_of(page):
    """A page's examples in order: an Example for a command, a dict for a part of a site file."""
    for language, text in BLOCK.findall(page.read_text()):
        if language in ("sh", "console"):
            yield from examples_of(language, text)
        elif language == "yaml":
            yield yaml.safe_load(text)


def access_log(seed, networks=(0, 1)):
    draw = random.Random(seed)
    objects = ["/index.html", *(f"/video/{number}.mp4" for number in range(40))]
    return "".join(
        f"198.19.{draw.choice(networks)}.7 - - [01/Aug/2024:00:{n // 60:02}:{n % 60:02} +0000] "
        f'"GET {objects[int(len(objects) * draw.random() ** 3)]} HTTP/1.1" 200 70000\n'
        for n in range(900))


class Server:
    """A reader's server, with eth0, Treeline on the PATH, and the files that the pages name.

    One nginx answers for the origin and all caches.
    """

    CACHES = "198.18.1.1"

    def __init__(self, lab):
        self.lab = lab
        self.host = lab.namespace("server")
        lab.veth(self.host, lab.namespace("client"))
        self.host.add_addresses(f"{self.CACHES}/32", link="lo")
        self.folder = lab.path("home")
        self.site = yaml.safe_load((ROOT / "config/examples/site.yaml").read_text())
        self._write_files()
        self._holder = self.host.start("unshare", "--mount", "sh", "-c", PRIVATE_FOLDERS,
                                       cwd=self.folder)
        self._holder.wait_until(lambda: "ready" in self._holder.log, "its folders are private")
        self.change_site({})

    def _write_files(self):
        (self.folder / "layers").mkdir(parents=True)
        (self.folder / "bin").mkdir()
        (self.folder / "bin/sudo").symlink_to("/usr/bin/env")
        (self.folder / "build").symlink_to(BUILD)
        for name in "config", "tests":
            (self.folder / name).symlink_to(ROOT / name)
        names = " ".join(f"{name}.example.net" for name in ("origin", "core", "oslo", "bergen"))
        files = {"access.log": access_log(1), "newer.log": access_log(2),
                 "oslo.log": access_log(3, [8]), "bergen.log": access_log(4, [9]),
                 "demand.csv": "leaf,object,rate,size\noslo,/index.html,9,70000\n"
                               "bergen,/video/a.mp4,2,70000\n",
                 "changed.txt": "/index.html\n",
                 "hosts": f"127.0.0.1 localhost\n{self.CACHES} {names}\n"}
        for name, text in files.items():
            (self.folder / name).write_text(text)
        for name in "access.log.gz", "access.log.1.gz":
            (self.folder / name).write_bytes(gzip.compress(access_log(5).encode()))

    def change_site(self, sections):
        self.site.update(sections)
        write_site(self.folder / "site.yaml", self.site)
        if "nodes" in sections or not sections:
            self.run("treeline plan --site site.yaml --log oslo=oslo.log --out today.plan",
                     check=False)  # an example that needs the plan will say so

    def start_caches(self):
        Nginx(self.host, f'server {{ listen {self.CACHES}:80; return 200 "an object"; }}',
              self.CACHES)

    def _shell(self, command):
        path = shlex.quote(f"{self.folder}/bin:{BUILD}") + ":$PATH"
        return ["nsenter", "--target", self._holder.pid, "--mount", "--net",
                f"--wdns={self.folder}", "bash", "-o", "pipefail", "-c", f"PATH={path}; {command}"]

    def run(self, command, **options):
        return run(*self._shell(command), input="", **options)

    def start(self, command):
        return self.lab.start(*self._shell("exec " + command.rstrip("& ")), name="example")
