"""The memory of the router's port: huge pages, and the limit on locked memory."""
import contextlib
import fcntl
import json
import os
import re
from pathlib import Path

import pytest

from harness.link import SHARE, Link, assert_redirects
from harness.process import wait_for
from harness.programs import BUILD
from harness.router import Router

HUGE_PAGES = Path("/sys/kernel/mm/hugepages/hugepages-2048kB")
NO_IPC_LOCK = ("setpriv", "--bounding-set=-ipc_lock", "prlimit")


@pytest.fixture
def link(lab):
    return Link(lab)


@pytest.fixture
def reserve_huge_pages(lab):
    """Adds huge pages to the machine's, until the lab has ended its processes."""
    setting = HUGE_PAGES / "nr_hugepages"
    if not os.access(setting, os.W_OK):
        pytest.skip("cannot reserve 2 MB huge pages here")
    fcntl.flock(lab.enter_context(open(setting)), fcntl.LOCK_EX)
    before = huge_pages("nr") - huge_pages("surplus")  # those are taken back, but still in use
    unowned = unowned_huge_pages()

    @lab.callback
    def take_back():
        """The kernel frees an XDP pool a little after its process has ended."""
        try:
            wait_for(lambda: unowned_huge_pages() <= unowned, "the huge pages to be free")
        finally:
            with open("/proc/sys/vm/nr_hugepages") as turn:
                fcntl.flock(turn, fcntl.LOCK_EX)  # a starting router may count on them
                setting.write_text(str(before))

    def reserve(count):
        total = huge_pages("nr") + count
        setting.write_text(str(total))
        if huge_pages("nr") < total:
            pytest.skip(f"no room for {count} huge pages")
    return reserve


def huge_pages(kind):
    return int((HUGE_PAGES / f"{kind}_hugepages").read_text())


def huge_pages_of(pid):
    with contextlib.suppress(OSError, TypeError):  # it has ended, or is the kernel's
        status = Path(f"/proc/{pid}/status").read_text()
        return int(re.search(r"HugetlbPages:\s*(\d+)", status)[1]) // 2048
    return 0


def uses_huge_pages(router):
    return huge_pages_of(router.process.pid) > 0


def unowned_huge_pages():
    """In use, but by no process. The routers of other tests take pages too."""
    return max(0, huge_pages("nr") - huge_pages("free")
               - sum(map(huge_pages_of, filter(str.isdigit, os.listdir("/proc")))))


def test_huge_pages_are_used_and_given_back_even_after_sigkill(reserve_huge_pages, link):
    reserve_huge_pages(96)
    before = unowned_huge_pages()
    for end in (Router.kill, Router.stop):
        router = link.share()
        assert uses_huge_pages(router)
        assert_redirects(link.client)
        end(router)
        wait_for(lambda: unowned_huge_pages() <= before, "the huge pages to be free")
    assert not uses_huge_pages(link.share("--", "--no-huge"))


def test_too_few_huge_pages_are_left_alone(reserve_huge_pages, link):
    if huge_pages("nr"):
        pytest.skip("this machine has huge pages of its own")
    reserve_huge_pages(3)
    assert not uses_huge_pages(link.share())
    assert_redirects(link.client)


def test_routers_that_start_together_do_not_count_on_the_same_pages(reserve_huge_pages, link):
    reserve_huge_pages(36)  # enough for one
    routers = [link.router("--device", "net_null0,no-rx=1", "--mbufs", 20000) for _ in range(3)]
    for process in [router.launch() for router in routers]:
        process.wait_until(lambda: "ready: " in process.log, "it is ready")


def cycle_buffers(lab, count):
    host = lab.namespace("cycle")
    lab.veth(host, host, "eth0", "eth1")
    done = host.run(BUILD / "tests/unit/ebpf/cycle_buffers", "eth0", "eth1", count)
    return json.loads(done.stdout)


def test_every_buffer_of_a_large_pool_works(lab):
    cycled = cycle_buffers(lab, 20000)
    assert cycled["huge_pages"] or cycled["buffers"] == 20000


def test_every_buffer_works_across_huge_pages(reserve_huge_pages, lab):
    reserve_huge_pages(128)
    cycled = cycle_buffers(lab, 20000)
    # The pool spans 23 pages or 24, and the buffer on each boundary is kept out of use.
    assert cycled["huge_pages"] and 20000 - 23 <= cycled["buffers"] <= 20000 - 21


def test_the_pool_shrinks_to_the_locked_memory_limit(link):
    router = link.host.start(*NO_IPC_LOCK, f"--memlock={8 << 20}", *link.command(*SHARE))
    link.wait_until_served(router)
    assert_redirects(link.client)


def test_too_little_locked_memory_is_named(link):
    assert "ulimit -l" in link.refusal(*SHARE, under=[*NO_IPC_LOCK, f"--memlock={1 << 20}"])
