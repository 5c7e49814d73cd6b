"""What the tests of a router in operation share."""
import contextlib

from .plans import write_site
from .process import run
from .testbed import LEAVES, node_of, standard_site


def ask(bed, command, **members):
    with bed.router.control() as control:
        return control.ask(command, **members)


def states(bed):
    return {node["name"]: node["state"] for node in ask(bed, "status")["nodes"]}


def answers(bed, targets, leaf="oslo"):
    with bed.connect(leaf) as connection:
        return {target: node_of(connection.get(target)) for target in targets}


def reload(bed, site):
    write_site(bed.site, site)
    return bed.router.ctl("reload")


def site_with_policy(policy, nodes=LEAVES):
    return standard_site(plan={"unplanned": {"policy": policy, "nodes": list(nodes)}})


def plan_on_peers(bed, *targets):
    """oslo and bergen both hold the targets, and each is the other's next choice."""
    return bed.plan([(leaf, target, 1) for leaf in ("oslo", "bergen") for target in targets])


class SmallDisk:
    """A file system of 1 MiB in the lab's folder. Make it before the router starts."""

    def __init__(self, lab):
        self.path = lab.path("disk")
        self.path.mkdir()
        run("mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", self.path)
        lab.callback(run, "umount", "--lazy", self.path)

    @contextlib.contextmanager
    def full(self):
        filler = self.path / "filler"
        with contextlib.suppress(OSError):
            filler.write_bytes(bytes(2 << 20))
        yield
        filler.unlink()
