"""An HTTP client that sends exactly the bytes it is given, and reads replies strictly."""
import socket
from dataclasses import dataclass

from .lab import family_of


def request(target, *headers, method="GET", host="cdn.test", version="1.1"):
    lines = [f"{method} {target} HTTP/{version}", *([f"Host: {host}"] if host else []), *headers]
    return "\r\n".join([*lines, "", ""]).encode("latin-1")


@dataclass
class Reply:
    status: int
    headers: dict  # names in lower case
    body: bytes = b""

    @property
    def location(self):
        return self.headers.get("location")

    @classmethod
    def read(cls, stream, has_body=True):
        first = stream.readline()
        if not first:
            raise ConnectionError("closed with no reply")
        assert first.startswith(b"HTTP/1.") and first.endswith(b"\r\n"), first
        reply = cls(int(first.split()[1]), {})
        while (line := stream.readline()) != b"\r\n":
            assert line.endswith(b"\r\n"), f"the head ends in {line}"
            name, value = line.decode("latin-1").split(":", 1)
            assert name.lower() not in reply.headers, f"{name} comes twice"
            reply.headers[name.lower()] = value.strip()
        if has_body:
            reply.body = stream.read(int(reply.headers.get("content-length", 0)))
        return reply


class Connection:
    """A TCP connection from a namespace, through its kernel."""

    def __init__(self, namespace, address, port=80, source=None, mss=None):
        self.socket = namespace.socket(family_of(address))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if mss:
            self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, mss)
        if source:
            self.socket.bind((source, 0))
        self.socket.connect((address, port))
        self._stream = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self._stream.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def reply(self, has_body=True):
        return Reply.read(self._stream, has_body)

    def ask(self, data):
        self.send(data)
        return self.reply(has_body=not data.startswith(b"HEAD "))

    def get(self, target, *headers, **options):
        return self.ask(request(target, *headers, **options))

    def get_all(self, targets):
        """Pipelined. They are all sent first, so the replies must fit the socket's buffer."""
        self.send(b"".join(map(request, targets)))
        return [self.reply() for _ in targets]

    def rest(self, timeout=20):
        """What comes until the server closes. The limit lies below the router's idle timeout."""
        self.socket.settimeout(timeout)
        return self._stream.read()
