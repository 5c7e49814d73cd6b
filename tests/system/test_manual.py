"""The manual is true: its examples run as they stand, and its links lead somewhere."""
import re
import shlex

import pytest

from harness.manual import BLOCK, PAGES, Example, Server, steps_of
from harness.process import run
from harness.programs import BUILD, ROOT

# What is not run here. Treeline's own commands among it still have their options checked.
OTHER_TESTS_PAGES = {"compatibility.md", "contributing.md", "fleet.md", "installation.md"}
NOT_RUN = re.compile("|".join([
    # They need a physical NIC, or change the whole machine.
    r"0000:3b:00|ethtool|vfio|eth1|nr_hugepages|--cores 2-5|\bapt |systemctl",
    # They build and test the project.
    r"scripts/|fuzz_",
    # test_pktgen.py and the fleet's tests give these the hosts that they need.
    r"^pktgen|^dpdk-testpmd|net_vhost|fleet\.yaml",
]))
SERVERS = re.compile(r"(sudo )?(build/)?(treeline-router|treeline controller|memcached) "
                     r"(?!.*--once)")
ROUTER = "treeline-router --site site.yaml --interface eth0 --plan today.plan --state /var/lib/r"
CONTROLLER = "treeline controller --site site.yaml --state /var/lib/treeline-controller"
CERTIFICATE = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=cdn -out cdn.pem -keyout cdn.key"
LISTEN_UDP = {"listen": {"memcached": ["198.18.0.80:11211"]}}

# What a page takes for granted.
GIVEN = {
    "consistency.md": [ROUTER, CONTROLLER],
    "control-protocol.md": [ROUTER],
    "controller.md": [ROUTER],
    "operations.md": [ROUTER],
    "deployment.md": [LISTEN_UDP, "ip address add 198.18.1.2/32 dev eth0"],
    "load-testing.md": [LISTEN_UDP, "sed -i /capacity/d site.yaml"],
    "https.md": ["ip address add 198.18.0.80/32 dev eth0", CERTIFICATE],
}


def is_run(page, step):
    return (isinstance(step, Example) and page.name not in OTHER_TESTS_PAGES
            and not NOT_RUN.search(step.command))


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def sign_of_life(command):
    """A command that succeeds once this server is ready."""
    if "treeline-router" in command:
        socket = re.search(r"--socket \S+", command)
        return f"treeline ctl {socket[0] if socket else ''} status"
    if "controller" in command:
        return "test -S /var/lib/treeline-controller/update.sock"
    return "ss -Hlun sport 11211 | grep ."


def take_step(server, step, running):
    if isinstance(step, dict):
        server.change_site(step)
    elif started := SERVERS.match(step.command):
        if started[3] in running:
            assert running[started[3]].stop() == 0
        process = running[started[3]] = server.start(step.command)
        probe = sign_of_life(step.command)
        process.wait_until(lambda: server.run(probe, check=False).returncode == 0, "it is ready")
    else:
        output = server.run(step.command).stdout
        assert step.output in (None, output), step.command


@each([page for page in PAGES if any(is_run(page, step) for step in steps_of(page))])
def test_the_examples_run(lab, page):
    server, running = Server(lab), {}
    server.start_caches()
    for step in GIVEN.get(page.name, []):
        take_step(server, Example(step) if isinstance(step, str) else step, running)
    for step in steps_of(page):
        if isinstance(step, dict) or is_run(page, step):
            take_step(server, step, running)
    assert all(process.running for process in running.values())


def test_the_other_examples_have_only_known_options():
    commands = [shlex.split(step.command.split(" -- ")[0].removeprefix("sudo "))
                for page in PAGES for step in steps_of(page)
                if isinstance(step, Example) and not is_run(page, step)]
    ours = [words for words in commands if words[0] in ("treeline", "treeline-router")]
    assert ours
    for program, *words in ours:
        names = [word for word in words[:2] if word.isalpha() and program == "treeline"]
        known = re.findall(r"--[\w-]+", run(BUILD / program, *names, "--help").stdout)
        assert {word for word in words if word.startswith("--")} <= set(known)


def prose_of(page):
    return BLOCK.sub("", page.read_text())


def anchors_of(page):
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)}


@each(PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*\]\((docs/.*?)\)", PAGES[0].read_text(), re.MULTILINE)
    assert sorted(ROOT / path for path in listed) == PAGES[1:]
