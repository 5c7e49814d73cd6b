"""A link that loses, repeats and reorders a client's HTTP frames, both ways."""
import collections
import contextlib
import re
import select
import socket
import threading
import time

ETH_P_ALL = 3
DELAY_SECONDS = 0.003

# A request's copy leaves first, and is marked so that it is not copied again. The kernel cannot
# delay without netem, so late frames and the copies of replies take a detour through a relay.
RULES = """table netdev weather {
    counter lost_replies {}; counter repeated_replies {}; counter late_replies {}
    counter lost_requests {}; counter repeated_requests {}; counter late_requests {}
    chain replies {
        type filter hook ingress device eth0 priority 0
        tcp sport 80 numgen random mod 100 < 5 counter name lost_replies drop
        tcp sport 80 numgen random mod 100 < 5 counter name repeated_replies dup to "detour0"
        tcp sport 80 numgen random mod 100 < 5 counter name late_replies fwd to "detour0"
    }
    chain requests {
        type filter hook egress device eth0 priority 0
        tcp dport 80 numgen random mod 100 < 5 counter name lost_requests drop
        tcp dport 80 meta mark 0 numgen random mod 100 < 10 meta mark set 1 \
            counter name repeated_requests dup to "eth0"
        tcp dport 80 numgen random mod 100 < 5 counter name late_requests fwd to "detour0"
    }
}
"""


def packet_socket(namespace, link, protocol=0):
    opened = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW)
    opened.bind((link, protocol))
    return namespace.lab.enter_context(opened)


class Weather:
    """Made once for a testbed, and in force within each `with weather.bad()`."""

    def __init__(self, bed):
        self._client = bed.client
        # Or else the rules would see a run of segments as one frame, and never part them.
        bed.client.ip("link", "set", "eth0", "gso_max_segs", 1)
        relay = bed.lab.namespace("relay")
        bed.lab.veth(bed.client, relay, "detour0")
        self._detour = packet_socket(relay, "eth0", ETH_P_ALL)
        # A frame goes on from the end of the link that first sent it.
        self._exits = {bytes.fromhex(end.mac().replace(":", "")):
                       packet_socket(end, "eth0") for end in (bed.client, bed.host)}

    @contextlib.contextmanager
    def bad(self, loses=True):
        rules = RULES if loses else re.sub(r".* drop\n", "", RULES)
        self._client.run("nft", "-f", "-", input=rules)
        over = threading.Event()
        relay = threading.Thread(target=self._hold_frames_up, args=[over])
        relay.start()
        try:
            yield
        finally:
            over.set()
            relay.join()
            self._client.run("nft", "delete", "table", "netdev", "weather")

    def _hold_frames_up(self, over):
        held = collections.deque()
        while not over.is_set():
            if select.select([self._detour], [], [], DELAY_SECONDS)[0]:
                held.append((time.monotonic() + DELAY_SECONDS, self._detour.recv(2048)))
            while held and held[0][0] <= time.monotonic():
                frame = held.popleft()[1]
                if sender := self._exits.get(frame[6:12]):
                    with contextlib.suppress(OSError):  # the rules took it again
                        sender.send(frame)

    def counts(self):
        """Frames so far, by the names of the counters."""
        listing = self._client.run("nft", "list", "counters").stdout
        return {name: int(count)
                for name, count in re.findall(r"counter (\w+) {\s*packets (\d+)", listing)}
