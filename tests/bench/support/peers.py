"""nginx and HAProxy, tuned to do nothing but look a path up and redirect it.

Each holds one leaf's routes, and is spared the look-up of the client's address.
"""
import time

from .bench import pinned
from .workload import CACHE_CONTROL, SERVICE, url_of


class Peer:
    """Writes its files when it is made. start() runs it as one process on one CPU."""

    def __init__(self, namespace, cpu, routes):
        self.namespace = namespace
        self.cpu = cpu
        self.folder = namespace.lab.path(self.name)
        self.folder.mkdir()
        lines = [self.map_line.format(*route) for route in routes]
        self.entries = len(lines)
        (self.folder / "routes.map").write_text("".join(lines))
        (self.folder / "peer.conf").write_text(self.config())
        self.process = None

    def start(self):
        """Returns the seconds that it took to read its map and listen."""
        began = time.monotonic()
        self.process = self.namespace.start(*pinned(self.cpu, *self.command()), name=self.name)
        self.process.wait_until(lambda: self.namespace.is_listening(SERVICE, self.port),
                                f"{self.name} listens", timeout=600)
        return time.monotonic() - began


class Nginx(Peer):
    name = "nginx"
    port = 8001
    map_line = "{} {};\n"

    def command(self):
        return ["nginx", "-p", self.folder, "-c", "peer.conf", "-e", "stderr"]

    def config(self):
        # A plain "return 302" would send a page of HTML too.
        return f"""
            daemon off;
            master_process off;
            pid nginx.pid;
            error_log stderr;
            events {{ worker_connections 4096; multi_accept on; }}
            http {{
                access_log off;
                server_tokens off;
                default_type "";
                keepalive_requests 1000000000;
                client_body_temp_path body;
                proxy_temp_path proxy;
                fastcgi_temp_path fastcgi;
                scgi_temp_path scgi;
                uwsgi_temp_path uwsgi;
                map_hash_max_size {max(self.entries, 2048)};
                map_hash_bucket_size 1024;
                map $uri $node {{ default {url_of("origin")}; include routes.map; }}
                server {{
                    listen {SERVICE}:{self.port} backlog=4096 deferred;
                    location / {{ error_page 418 =302 @redirect; return 418; }}
                    location @redirect {{
                        add_header Location $node$request_uri;
                        add_header Cache-Control "{CACHE_CONTROL}";
                        return 200 "";
                    }}
                }}
            }}
        """


class HAProxy(Peer):
    name = "HAProxy"
    port = 8002
    map_line = "{} {}\n"

    def command(self):
        return ["haproxy", "-db", "-f", self.folder / "peer.conf"]

    def config(self):
        location = f"%[path,map_str({self.folder}/routes.map,{url_of('origin')})]%[pathq]"
        return f"""
            global
                nbthread 1
                maxconn 4096
                tune.pattern.cache-size 0
            frontend redirector
                mode http
                timeout client 60s
                option tcp-smart-accept
                bind {SERVICE}:{self.port} backlog 4096 defer-accept
                http-request return status 302 hdr Location "{location}" \
                    hdr Date "%[date,http_date]" hdr Cache-Control "{CACHE_CONTROL}"
        """.rstrip() + "\n"


PEERS = Nginx, HAProxy
