"""Stock nginx, with everything that it writes kept in the lab's folder."""

CONFIG = """
daemon off;
user root;
pid nginx.pid;
error_log stderr;
events {{ worker_connections 4096; }}
http {{
    access_log access.log;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    {http}
}}
"""


class Nginx:
    """Runs `http`, the inside of an http block, and waits until `address` and `port` answer."""

    def __init__(self, namespace, http, address, port=80):
        self.folder = namespace.lab.path("nginx")
        self.folder.mkdir()
        (self.folder / "nginx.conf").write_text(CONFIG.format(http=http))
        self.process = namespace.start("nginx", "-p", self.folder, "-c", "nginx.conf",
                                       "-e", "stderr")
        self.process.wait_until(lambda: namespace.is_listening(address, port), "nginx listens")

    @property
    def access_log(self):
        return (self.folder / "access.log").read_text().splitlines()


def start_origin(namespace, address, root):
    """Serves the files under `root`."""
    return Nginx(namespace, f"""
        server {{
            listen {address}:80;
            root "{root}";
            add_header X-Served-By origin;
        }}""", address)


def start_cache(namespace, address, name, origin_address):
    """Fetches its misses from the origin. Replies carry X-Served-By and X-Cache."""
    return Nginx(namespace, f"""
        proxy_cache_path cache keys_zone=objects:1m;
        server {{
            listen {address}:80;
            location / {{
                proxy_pass http://{origin_address};
                proxy_cache objects;
                proxy_cache_valid 200 1h;
                proxy_hide_header X-Served-By;
                add_header X-Served-By {name};
                add_header X-Cache $upstream_cache_status;
            }}
        }}""", address)
