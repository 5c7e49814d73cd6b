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
