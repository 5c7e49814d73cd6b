"""The commands and flags that the programs' --help lists."""
import functools
import re

from .process import run
from .programs import BUILD

PROGRAMS = ["treeline", "treeline-router"]


class Usage:
    """`flags` is {flag: what its value is called, or ""}, and `commands` are the next words."""

    def __init__(self, text):
        self.text = text
        self.flags = dict(re.findall(r"^  (--[\w-]+) ?(\S*)", text, re.M))
        self.flags.pop("--help", None)
        listed = re.search(r"^commands:\n((?:.+\n)+)", text, re.M)
        self.commands = re.findall(r"^  ([a-z][\w-]*)", listed[1], re.M) if listed else []


def _walk(words, parent_text=None):
    usage = Usage(run(BUILD / words[0], *words[1:], "--help").stdout)
    if usage.text == parent_text:  # the commands of ctl share its help
        usage.commands = []
    yield " ".join(words), usage
    for command in usage.commands:
        yield from _walk([*words, command], usage.text)


@functools.cache
def usages():
    """{"treeline fleet agent": Usage, ...}, for both programs and all of their commands."""
    found = {name: usage for program in PROGRAMS for name, usage in _walk([program])}
    assert "--site" in found["treeline fleet agent"].flags, "the form of --help has changed"
    return found
