"""Raw frames, and a TCP client driven by hand. Scapy is slow to import, so this stands alone."""
import itertools
import socket

from scapy.layers.inet import IP, TCP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Dot1Q, Ether

ETH_P_ALL = 3
SOL_PACKET, PACKET_AUXDATA, PACKET_IGNORE_OUTGOING = 263, 8, 23
TP_STATUS_VLAN_VALID = 0x10


class Wire:
    """A packet socket on a namespace's link."""

    def __init__(self, namespace, link="eth0"):
        self.mac = namespace.mac(link)
        self._socket = namespace.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._socket.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
        self._socket.setsockopt(SOL_PACKET, PACKET_IGNORE_OUTGOING, 1)
        self._socket.bind((link, ETH_P_ALL))

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self._socket.close()

    def send(self, frame):
        self._socket.send(bytes(frame))

    def receive(self):
        """The next frame, with the VLAN tag that the kernel took off put back."""
        data, [(_, _, aside)], _, _ = self._socket.recvmsg(65536, 64)
        if int.from_bytes(aside[:4], "little") & TP_STATUS_VLAN_VALID:
            data = data[:12] + b"\x81\x00" + aside[17:15:-1] + data[12:]
        return Ether(data)


def network_layer(frame):
    return frame[IP] if IP in frame else frame[IPv6]


def tcp_data(frame):
    """The segment's data, without any padding of the frame."""
    length = frame[IP].len - frame[IP].ihl * 4 if IP in frame else frame[IPv6].plen
    return bytes(frame[TCP])[frame[TCP].dataofs * 4:length]


def checksums_hold(frame):
    again = frame.copy()
    for layer in IP, TCP:
        if layer in again:
            del again[layer].chksum
    return bytes(again) == bytes(frame)


class RawClient:
    """One end of one connection. No kernel may own `source`, or it would answer with resets."""

    _ports = itertools.count(20000)

    def __init__(self, wire, server_mac, source, server, vlan=None):
        self.wire = wire
        self.server_mac, self.source, self.server, self.vlan = server_mac, source, server, vlan
        self.port = next(self._ports)
        self.seq = 0xffffff00  # wraps within a long request
        self.ack = 0

    def network(self):
        return (IPv6 if ":" in self.source else IP)(src=self.source, dst=self.server)

    def frame(self, packet):
        link = Ether(src=self.wire.mac, dst=self.server_mac)
        return (link if self.vlan is None else link / Dot1Q(vlan=self.vlan)) / packet

    def segment(self, flags, data=b"", **fields):
        """The frame that would come next. Nothing is sent."""
        fields = {"seq": self.seq, "ack": self.ack, "window": 65535, **fields}
        packet = self.network() / TCP(sport=self.port, dport=80, flags=flags, **fields)
        return self.frame(packet / data if data else packet)

    def advance(self, data):
        """The frame that carries `data` next; the one after it will follow on."""
        frame = self.segment("PA", data)
        self.seq = (self.seq + len(data)) % 2**32
        return frame

    def send(self, data):
        self.wire.send(self.advance(data))

    def is_mine(self, frame):
        return TCP in frame and frame[TCP].dport == self.port

    def receive(self):
        while not self.is_mine(frame := self.wire.receive()):
            pass
        assert checksums_hold(frame), frame.show(dump=True)
        return frame

    def receive_data(self):
        """The next frame that has data. It is not acknowledged."""
        while not tcp_data(frame := self.receive()):
            assert not frame[TCP].flags.R, "the connection was reset"
        return frame

    def connect(self, options=(("MSS", 1400),), **fields):
        """Shakes hands, and returns the SYN+ACK."""
        self.wire.send(self.segment("S", options=list(options), **fields))
        answer = self.receive()
        self.seq += 1
        assert (answer[TCP].flags, answer[TCP].ack) == ("SA", self.seq)
        self.ack = (answer[TCP].seq + 1) % 2**32
        self.wire.send(self.segment("A"))
        return answer

    def read_head(self):
        """Takes and acknowledges segments up to an empty line. Returns the bytes and the frames."""
        head, frames = b"", []
        while not head.endswith(b"\r\n\r\n"):
            frame = self.receive_data()
            if frame[TCP].seq == self.ack:
                frames.append(frame)
                head += tcp_data(frame)
                self.ack = (self.ack + len(tcp_data(frame))) % 2**32
            self.wire.send(self.segment("A"))
        return head, frames

    def answers_to(self, *frames):
        """All that the frames draw. A queue keeps its order, so a later SYN marks the end."""
        marker = RawClient(self.wire, self.server_mac, self.source, self.server, self.vlan)
        for frame in [*frames, marker.segment("S")]:
            self.wire.send(frame)
        answers = []
        while not marker.is_mine(frame := self.wire.receive()):
            if self.is_mine(frame):
                answers.append(frame)
        return answers
