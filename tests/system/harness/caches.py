"""Stock nginx, Varnish and memcached as nodes, set up by `treeline node-config`, and an origin."""
import collections
import contextlib
import http.server
import re
import shlex

from .process import wait_for
from .programs import treeline

Served = collections.namedtuple("Served", "client method target cache")


class Origin:
    """Answers any target with `size` bytes that name it. `rules` gives others a status or more."""

    def __init__(self, namespace, address, size=1000):
        self.size = size
        self.rules = {}  # target: {"status", "size", "headers", "chunked", "gate"}
        self.requests = []  # of Served
        origin = self

        class Handler(http.server.BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self):
                origin._answer(self)

            do_HEAD = do_GET

            def log_message(self, *arguments):
                pass

        class Server(http.server.socketserver.ThreadingTCPServer):
            daemon_threads = True
            request_queue_size = 128

            def handle_error(self, *arguments):
                """Caches and controllers are killed in mid-request."""

        with namespace.entered():
            server = Server((address, 80), Handler)
        namespace.lab.serve(server)

    def _answer(self, handler):
        target = handler.requestline.split()[1]
        self.requests.append(Served(handler.client_address[0], handler.command, target, None))
        rule = self.rules.get(target, {})
        if "gate" in rule and handler.command == "GET":
            rule["gate"].wait(60)
        body = f"{handler.headers['Host']}{target}".encode().ljust(rule.get("size", self.size))
        handler.send_response(rule.get("status", 200))
        for name, value in rule.get("headers", {}).items():
            handler.send_header(name, value)
        if rule.get("chunked"):
            handler.send_header("Transfer-Encoding", "chunked")
            body = b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
        else:
            handler.send_header("Content-Length", len(body))
        handler.end_headers()
        if handler.command == "GET":
            handler.wfile.write(body)

    def fetches(self, target):
        return sum(asked.method == "GET" and asked.target == target for asked in self.requests)


class HttpCache:
    """`server` is "nginx" or "varnish". `options` go to node-config."""

    def __init__(self, namespace, site, name, server, address, *options):
        self.namespace, self.name, self.server, self.address = namespace, name, server, address
        namespace.lab.folder.chmod(0o711)  # the workers run as users of their own
        self.folder = namespace.lab.path(name)
        self.folder.mkdir()
        self._log = self.folder / "access.log"
        self.text = treeline("node-config", name, "--site", site, "--server", server,
                             "--listen", f"{address}:80", "--cache-dir", self.folder / "cache",
                             "--access-log", self._log, *options).stdout
        self._file = self.folder / "configuration"
        self._file.write_text(self.text)
        self.start()

    def start(self):
        if self.server == "nginx":
            command = ["nginx", "-c", self._file, "-e", "stderr",
                       "-g", f"daemon off; pid {self.folder}/pid; error_log stderr;"]
        else:
            advised = shlex.split(re.search(r"varnishd .*(?= -f FILE)", self.text)[0])
            command = [*advised, "-f", self._file, "-F", "-j", "none", "-n", self.folder / "work",
                       "-p", "thread_pool_min=10", "-p", "vsl_space=8m"]
        self.process = self.namespace.start(*command, name=self.name)
        self.namespace.lab.callback(self.process.kill)  # Varnish takes its time to stop

    def wait(self):
        self.process.wait_until(lambda: self.namespace.is_listening(self.address, 80),
                                f"{self.name} listens")
        return self

    def keep_log(self):
        """nginx writes its own. Varnish's is written by varnishncsa, in the same format."""
        if self.server == "varnish":
            self.namespace.start("varnishncsa", "-n", self.folder / "work", "-t", "off", "-a",
                                 "-w", self._log, "-F", '%h - - %t "%m %U%q %H" %s %b "-" '
                                 '"%{User-agent}i" %{X-Cache}o')
            wait_for(self._log.exists, "varnishncsa to start")

    @property
    def served(self):
        lines = re.findall(r'^(\S+) .*?"(\w+) (\S+) .*" (\S+)\n', self._log.read_text(), re.M)
        return [Served(*line) for line in lines]

    @property
    def stored(self):
        """The targets in nginx's folder."""
        targets = set()
        for path in (self.folder / "cache").glob("*/*/" + "?" * 32):
            with contextlib.suppress(FileNotFoundError):
                targets.add(re.search(rb"\nKEY: .* (/.*)", path.read_bytes())[1].decode())
        return targets


class Memcached:
    def __init__(self, namespace, address, port=11211):
        self.namespace, self.endpoint = namespace, (address, port)
        self.start()

    def start(self):
        address, port = self.endpoint
        self.process = self.namespace.start("memcached", "-u", "nobody", "-t", 1, "-m", 16,
                                            "-l", address, "-p", port)
        self.namespace.lab.callback(self.process.kill)
        self.process.wait_until(lambda: self.namespace.is_listening(address, port),
                                "memcached listens")

    def _ask(self, request):
        with self.namespace.socket() as connection, connection.makefile("rb") as stream:
            connection.connect(self.endpoint)
            connection.sendall(request)
            words = stream.readline().decode().split()
            return words, stream.read(int(words[1])) if words[0] == "VA" else None

    def set(self, key, value, flags=0, lifetime=0):
        head = f"ms {key} {len(value)} F{flags} T{lifetime}\r\n".encode()
        assert self._ask(head + value + b"\r\n")[0] == ["HD"]

    def get(self, key):
        """(value, flags, seconds left or -1), or None."""
        words, value = self._ask(f"mg {key} v f t\r\n".encode())
        return None if value is None else (value, int(words[2][1:]), int(words[3][1:]))
