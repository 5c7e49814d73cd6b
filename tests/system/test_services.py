"""The installed units: systemd accepts them, and their commands work under their restrictions."""
import json
import os
import re
import shutil

import pytest

from harness.caches import Origin
from harness.fleet import Cluster
from harness.machine import Machine, Service, install
from harness.plans import write_site
from harness.process import run
from harness.testbed import Testbed, standard_site
from harness.tls import Authority, SecureConnection

# The highest "exposure" that systemd-analyze may give each, out of 100.
EXPOSURES = {"treeline-router": 30, "treeline-controller": 15, "treeline-agent": 15}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


def configure(bed, installed, site, options=None):
    """Sets a machine up as the manual says."""
    machine = Machine(bed.host, installed)
    write_site(machine.path("/etc/treeline/site.yaml"), site)
    example = (installed / "share/doc/treeline/examples/options").read_text()
    machine.path("/etc/treeline/options").write_text(example + (options or ""))
    return machine


def load_plan(bed, machine, *command):
    shutil.copy(bed.plan([("oslo", "/v", 1)]), machine.path("tmp/today.plan"))
    machine.run("treeline", *command, "today.plan")


def test_systemd_accepts_the_units(lab, installed):
    machine = Machine(lab.namespace("host"), installed)
    done = machine.run("systemd-analyze", "verify", "--man=no",
                       *(f"{name}.service" for name in EXPOSURES))
    assert done.stdout + done.stderr == ""


@pytest.mark.parametrize("name", EXPOSURES)
def test_a_unit_is_hardened(installed, name):
    run("systemd-analyze", "security", "--offline=true", f"--threshold={EXPOSURES[name]}",
        installed / f"lib/systemd/system/{name}.service")


def test_the_router_reloads_and_keeps_its_plan_through_a_crash(lab, installed):
    bed, site = Testbed(lab, "interface"), standard_site()
    machine = configure(bed, installed, site)
    router = Service(machine, "treeline-router").start()
    load_plan(bed, machine, "ctl", "load")
    assert bed.node_for("/v") == "oslo"

    site["listen"]["http"].append("198.18.0.80:81")
    write_site(machine.path("/etc/treeline/site.yaml"), {**site, "mistake": 1})
    assert not router.reload()
    write_site(machine.path("/etc/treeline/site.yaml"), site)
    assert router.reload()
    with bed.connect(port=81) as connection:
        assert connection.get("/v").location == "http://oslo.test/v"
    stranger = machine.run("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups",
                           "treeline", "ctl", "status", check=False)
    assert stranger.returncode == 1 and "router.sock" in stranger.stderr

    router.process.kill()
    assert "xdp" in bed.host.link()
    router.start()
    assert bed.node_for("/v") == "oslo"
    router.stop()
    assert "xdp" not in bed.host.link() and "warning" not in router.process.log


@pytest.mark.parametrize("port", ["--sockets", "--device net_af_packet0,iface=eth0"],
                         ids=["sockets", "device"])
def test_the_routers_other_ports_and_outputs(lab, installed, port):
    has_https = port == "--sockets"
    bed = Testbed(lab, "interface" if has_https else "device")
    site, authority = standard_site(health={}), Authority(lab)
    if has_https:
        site["listen"]["https"] = ["198.18.0.80:443"]
        site["tls"] = {"certificates": [{"chain": "chain", "key": "key"}], "allow_http": True}
    machine = configure(bed, installed, site, f'ROUTER_OPTIONS="{port} --metrics 9100 '
                        '--access-log /var/log/treeline/access.log"')
    for name, path in authority.issue("cdn.test").items():
        shutil.copyfile(path, machine.path(f"/etc/treeline/{name}"))
    router = Service(machine, "treeline-router").start()

    assert bed.node_for("/v") == "origin"
    if has_https:
        with SecureConnection(bed.client, "198.18.0.80", authority.context()) as connection:
            assert connection.get("/v").status == 302
    assert bed.host.is_listening("127.0.0.1", 9100)
    log = machine.path("/var/log/treeline/access.log")
    router.process.wait_until(lambda: '"/v"' in log.read_text(), "a line in the access log")
    router.stop()


def test_the_controller_plans_for_the_router_and_reloads(lab, installed):
    bed, site = Testbed(lab, "interface"), standard_site(plan={"budget": 1})
    machine = configure(bed, installed, site,
                        'CONTROLLER_OPTIONS="--interval 100ms --replan 500ms --json"')
    # One server stands for the origin and every cache, and is found through the resolver.
    Origin(bed.host, "127.0.0.9")
    names = ["origin", *(node["name"] for node in site["nodes"])]
    machine.path("/etc/hosts").write_text("".join(f"127.0.0.9 {name}.test\n" for name in names))
    router = Service(machine, "treeline-router").start()
    controller = Service(machine, "treeline-controller").start()

    controller.process.wait_until(lambda: bed.node_for("/v") == "oslo", "a plan")
    update = machine.run("treeline", "update", "--state", "/var/lib/treeline-controller",
                         "--dry-run", "--json", "/v")
    assert json.loads(update.stdout)["objects"][0]["status"] == "planned"

    write_site(machine.path("/etc/treeline/site.yaml"), {**site, "mistake": 1})
    assert not controller.reload()
    write_site(machine.path("/etc/treeline/site.yaml"), {**site, "plan": {"budget": 2}})
    assert controller.reload()
    controller.process.wait_until(lambda: bed.node_for("/w") == "oslo", "the larger budget")
    controller.stop()
    router.stop()
    assert {"history", "live.plan"} <= set(os.listdir(machine.path("var/lib/treeline-controller")))


def test_the_agent_gives_the_router_the_fleets_plan(lab, installed):
    bed = Testbed(lab, "interface")
    cluster = Cluster(bed.host, "127.0.0.1", size=1, is_open=True).start()
    machine = configure(bed, installed,
                        standard_site(fleet={"servers": cluster.urls, "heartbeat": "200ms"}))
    services = [Service(machine, name).start() for name in ("treeline-router", "treeline-agent")]
    load_plan(bed, machine, "fleet", "publish", "--site", "/etc/treeline/site.yaml")
    services[1].process.wait_until(lambda: bed.node_for("/v") == "oslo", "the plan")
    for service in reversed(services):
        service.stop()
    [kept] = machine.path("/var/lib/treeline-agent").iterdir()
    assert re.search(r'"version": *1\b', kept.read_text())
