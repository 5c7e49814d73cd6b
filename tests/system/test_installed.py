"""What `meson install` gives: the programs, man pages, completion, examples and manual."""
import os
import re
import shlex

import pytest

from harness.machine import Machine, install
from harness.process import run
from harness.programs import BUILD, ROOT
from harness.testbed import Testbed
from harness.usage import PROGRAMS, usages

LINE = '{} - - [01/Dec/2026:10:00:{:02} +0000] "GET {} HTTP/1.1" 200 1000 "-" "curl"\n'


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


def test_a_log_becomes_a_redirect_with_only_the_installed_files(lab, installed):
    bed = Testbed(lab, "interface")
    machine = Machine(bed.host, installed)
    for tree in ROOT, BUILD:
        assert machine.run("find", tree, "-type", "f", check=False).stdout == ""
    site = "/usr/local/share/doc/treeline/examples/site.yaml"
    bed.client.add_addresses("198.19.0.1/15")
    cities = {"oslo": "198.19.0.1", "bergen": "198.19.1.1"}
    machine.path("tmp/access.log").write_text("".join(
        LINE.format(client, second, f"/{city}.mp4")
        for second in range(60) for city, client in cities.items()))

    machine.run("treeline", "plan", "--site", site, "--log", "access.log", "--budget", "2kB",
                "--out", "today.plan")
    router = machine.start("treeline-router", "--site", site, "--interface", "eth0",
                           "--plan", "today.plan")
    router.wait_until(lambda: not machine.run("treeline", "ctl", "status", check=False).returncode,
                      "the router is ready")

    for city, client in cities.items():
        for target, node in (f"/{city}.mp4", city), ("/other", "origin"):
            answer = bed.client.run("curl", "-sS", "--noproxy", "*", "--interface", client, "-w",
                                    "%{http_code} %{redirect_url}", f"http://198.18.0.80{target}")
            assert answer.stdout == f"302 http://{node}.example.net{target}"
    assert router.stop() == 0


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_version_is_the_changelogs(installed, program):
    version = re.match(r"treeline \((.+?)\)", (ROOT / "debian/changelog").read_text())[1]
    assert run(installed / "bin" / program, "--version").stdout == f"{program} {version}\n"
    assert f'"Treeline {version}"' in (installed / f"share/man/man1/{program}.1").read_text()


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_man_page_says_all_that_the_help_says(installed, program):
    shown = run("man", "--warnings", "-l", installed / f"share/man/man1/{program}.1",
                env={**os.environ, "MANWIDTH": "200", "LC_ALL": "C.UTF-8"})
    assert shown.stderr == ""
    page = " ".join(shown.stdout.split())
    for name, usage in usages().items():
        if name.split()[0] == program:
            for line in usage.text.removeprefix("usage:").splitlines():
                assert line.endswith(":") or " ".join(line.split()) in page, name


def complete(installed, *lines):
    """For each line, what is offered for its last word. "files" and "folders" are the shell's."""
    script = """
        source /usr/share/bash-completion/bash_completion
        for program in treeline-router treeline; do
            complete -r
            __load_completion $program
            [[ $(complete -p $program) == *"-o default -F _treeline "* ]] || exit 1
        done
        compopt() { [[ $* == *dirnames ]] && fallback=folders || fallback=; }
        try() {
            COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) fallback=files
            _treeline "$1" "${@: -1}" "${@: -2:1}"
            echo "${COMPREPLY[*]:-$fallback}"
        }
    """ + "\n".join("try " + shlex.join(line.split(" ")) for line in lines)
    done = run("bash", "-c", script, env={"PATH": f"{installed}/bin:/usr/bin",
                                          "XDG_DATA_DIRS": f"{installed}/share"})
    assert done.stderr == ""
    return [set(line.split()) for line in done.stdout.splitlines()]


def test_completion_offers_every_command_and_flag(installed):
    expected = {f"{name} ": set(usage.commands) for name, usage in usages().items()
                if usage.commands}
    for name, usage in usages().items():
        if not name.startswith("treeline ctl "):
            expected[f"{name} --"] = {*usage.flags, "--help", *["--version"] * (name in PROGRAMS)}
    assert dict(zip(expected, complete(installed, *expected))) == expected


def test_completion_knows_what_a_word_is_for(installed):
    expected = {
        "treeline pro": {"provision"},
        "treeline --v": {"--version"},
        "treeline plan --site ": {"files"},
        "treeline plan --site = ": {"files"},
        "treeline plan --log ": {"files"},
        "treeline plan --budget ": set(),
        "treeline plan --json --bou": {"--bound"},
        "treeline controller --state ": {"folders"},
        "treeline ctl --socket a.sock roll": {"rollback"},
        "treeline ctl load ": {"files"},
        "treeline ctl route --cl": {"--client"},
        "treeline fleet publish --no": {"--no-canary"},
        "treeline-router --interface ": set(os.listdir("/sys/class/net")),
    }
    assert dict(zip(expected, complete(installed, *expected))) == expected


def test_the_manuals_links_hold(installed):
    pages = list((installed / "share/doc/treeline").glob("**/*.md"))
    assert len(pages) == len(list(ROOT.glob("docs/*.md"))) + 1
    for page in pages:
        for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_list_of_commands_is_complete():
    rows = re.findall(r"^\| \[`(treeline[^`]*)`\]\(\S+\) \|(.*)",
                      (ROOT / "docs/commands.md").read_text(), re.M)
    listed = {re.sub(r" [A-Z[].*", "", name): set(re.findall(r"`(--[\w-]+)", rest))
              for name, rest in rows}
    assert listed.keys() == usages().keys() - {"treeline"}
    for name, flags in listed.items():
        inherited = listed.get(name.rpartition(" ")[0], set())
        assert flags <= usages()[name].flags.keys(), name
        if name.startswith("treeline ctl"):  # one help lists the flags of all its commands
            inherited = set().union(*(listed[key] for key in listed if " ctl" in key))
        assert usages()[name].flags.keys() <= flags | inherited, name
