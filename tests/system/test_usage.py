"""The help of treeline, and the mistakes that a new user makes."""
import re

import pytest
from harness.programs import treeline

SITE = """\
origin: {url: "http://origin.test"}
nodes: [{name: oslo, url: "http://oslo.test", clients: [198.19.0.0/24]}]
plan: {budget: 5}
"""
LINE = '198.19.0.1 - - [10/Oct/2000:13:55:36 -0700] "GET {} HTTP/1.0" 200 7\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "demand.csv").write_text("leaf,object,rate\noslo,/a,1\n")
    for name in "abc":
        (tmp_path / f"{name}.log").write_text(LINE.format(f"/{name}"))


def test_every_command_has_its_help():
    commands = re.findall(r"^  (\S+)  +\w", treeline("--help").stdout, re.M)
    assert {"plan", "ctl", "node-config"} <= set(commands)
    for command in commands:
        text = treeline(command, "--help").stdout
        assert text.startswith(f"usage: treeline {command} ")
        assert treeline("help", command).stdout == text


def test_the_version_is_a_word_or_an_option():
    assert treeline("version").stdout == treeline("--version").stdout != ""


def test_one_option_takes_all_the_logs_that_a_shell_lists():
    rows = treeline("demand", "--log", "a.log", "b.log", "c.log", "--site", "site.yaml", "--counts")
    assert rows.stdout.split()[1:] == ["oslo,/a,1,7", "oslo,/b,1,7", "oslo,/c,1,7"]


@pytest.mark.parametrize("words, status, advice", [
    ("", 2, "usage: treeline COMMAND"),
    ("pln", 2, 'did you mean "plan"'),
    ("status", 2, 'did you mean "ctl status"'),
    ("router", 2, "treeline-router"),
    ("--site site.yaml plan", 2, "name a command before --site"),
    ("ctl --socket absent status", 1, "absent: no router is running there; start"),
    ("top --socket absent", 1, "absent: no router is running there; start"),
    ("demand --site site.yaml --demand a.log", 1, "an access log goes with --log"),
    ("demand --site site.yaml --log demand.csv", 1, "a file of rates goes with --demand"),
    ("demand --site site.yaml --log oslo=a.log b.log", 2, "each file needs a --log of its own"),
    ("demand --site site.yaml --demand demand.csv b.log", 2, 'unexpected argument "b.log"'),
    ("plan --site site.yaml --log a.log b.log --out b.log", 2, "b.log is an input"),
    ("traffic --site site.yaml --log a.log --half-life soon --out x", 2, "--half-life"),
])
def test_a_mistake_says_what_to_do(words, status, advice):
    done = treeline(*words.split(), status=status)
    assert advice in done.stderr and not done.stdout


@pytest.mark.parametrize("command", ["plan", "provision", "traffic"])
@pytest.mark.parametrize("out, cause", [("absent/out", "No such file"), (".", "Is a directory")])
def test_an_output_is_refused_before_any_input_is_read(command, out, cause):
    done = treeline(command, "--site", "site.yaml", "--log", "absent.log", "--out", out, status=1)
    assert f"{out}: cannot write: {cause}" in done.stderr
