"""Logs as stock servers write them. All listen on the loopback of one closed namespace."""
import http.client
import shutil
import socket

import pytest
from harness.demand import rows, write_site
from harness.nginx import Nginx
from harness.process import wait_for

SERVER, CLIENT, ORIGIN_PORT = "198.18.0.1", "198.19.3.1", 80
SIZE = 5000
REQUESTS = [("GET", "/a.bin", {}), ("GET", "/%61.bin?x=1", {}), ("HEAD", "/a.bin", {}),
            ("GET", "/a.bin", {"Range": "bytes=0-9"}), ("GET", "/a.bin", {"If-None-Match": "*"}),
            ("GET", "/absent", {}), ("POST", "/absent", {"Content-Length": "0"}),
            ("GET", "/folder", {}), ("GET", '/q"uote', {"User-Agent": 'a "b" [c] {d}'})]
JSON_FORMAT = ('{"time":"$time_iso8601","remote_addr":"$remote_addr","request":"$request",'
               '"status":$status,"body_bytes_sent":$body_bytes_sent,"agent":"$http_user_agent"}')


@pytest.fixture(scope="module")
def host(module_lab):
    namespace = module_lab.namespace("host")
    namespace.add_addresses(f"{SERVER}/32", f"{CLIENT}/32", link="lo")
    module_lab.folder.chmod(0o755)
    root = module_lab.folder / "www"
    (root / "folder").mkdir(parents=True)
    for name in "a.bin", 'q"uote':
        (root / name).write_bytes(bytes(SIZE))
    Nginx(namespace, f"server {{ listen {SERVER}:{ORIGIN_PORT}; root {root}; }}", SERVER)
    return namespace


def start(host, port, program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    process = host.start(program, *arguments)
    process.wait_until(lambda: host.is_listening(SERVER, port), f"{program} listens")
    return process


def make_folder(host, name, config):
    """Open to the user that the server changes to."""
    folder = host.lab.path(name)
    folder.mkdir()
    folder.chmod(0o777)
    (folder / "conf").write_text(config.replace("FOLDER", str(folder)))
    return folder


def ask(host, port, method, target, headers):
    connection = http.client.HTTPConnection(SERVER)
    with host.socket(socket.AF_INET) as connection.sock:
        connection.sock.bind((CLIENT, 0))
        connection.sock.connect((SERVER, port))
        connection.request(method, target, headers=headers)
        connection.getresponse().read()


def check(host, port, *logs, header_bytes=0):
    """Each log must come to the same demand, but for headers that its server counts as sent."""
    for request in REQUESTS:
        ask(host, port, *request)
    for log in logs:
        wait_for(lambda log=log: log.exists() and "uote" in log.read_text()
                 and log.read_text().count(".bin") >= 5 and "/folder" in log.read_text(), log.name)
        found = rows("demand", "--site", write_site(host.lab.folder), "--counts", "--log", log)
        assert [(leaf, key.replace("%22", '"'), count) for leaf, key, count, _ in found] == [
            ("e3", "/a.bin", "5"), ("e3", "/folder", "1"), ("e3", '/q"uote', "1")]
        assert SIZE <= int(found[0][3]) <= SIZE + header_bytes
        assert found[1][3] == ""


def test_nginx(host):
    nginx = Nginx(host, f"""
        log_format escaped escape=json '{JSON_FORMAT}';
        log_format plain '{JSON_FORMAT}';
        access_log escaped.log escaped;
        access_log plain.log plain;
        server {{ listen {SERVER}:81; root {host.lab.folder}/www; }}""", SERVER, 81)
    check(host, 81, *(nginx.folder / f"{name}.log" for name in ("access", "escaped", "plain")))


def test_apache(host):
    folder = make_folder(host, "apache", "".join(
        f"LoadModule {name}_module /usr/lib/apache2/modules/mod_{name}.so\n"
        for name in ("mpm_prefork", "authz_core", "dir")) + rf"""
        ServerName www.test
        Listen {SERVER}:82
        User nobody
        Group nogroup
        PidFile FOLDER/pid
        ErrorLog FOLDER/error.log
        DocumentRoot {host.lab.folder}/www
        CustomLog FOLDER/common.log "%h %l %u %t \"%r\" %>s %b"
        CustomLog FOLDER/vhost.log "%v:%p %h %l %u %t \"%r\" %>s %b \"%{{User-Agent}}i\" %D"
        """)
    start(host, 82, "apache2", "-d", folder, "-f", folder / "conf", "-DFOREGROUND")
    check(host, 82, folder / "common.log", folder / "vhost.log")


def test_haproxy(host):
    folder = make_folder(host, "haproxy", f"""
        global
            maxconn 20
        listen web
            mode http
            bind {SERVER}:83
            log stdout format rfc3164 local0
            option httplog
            capture request header User-Agent len 64
            timeout client 60s
            timeout server 60s
            timeout connect 60s
            server origin {SERVER}:{ORIGIN_PORT}
        """.rstrip(" "))
    check(host, 83, start(host, 83, "haproxy", "-db", "-f", folder / "conf").log_path,
          header_bytes=500)


def test_squid(host):
    folder = make_folder(host, "squid", f"""
        http_port {SERVER}:84 accel defaultsite={SERVER} vport={ORIGIN_PORT}
        cache_peer {SERVER} parent {ORIGIN_PORT} 0 no-query no-digest originserver
        http_access allow all
        visible_hostname squid.test
        dns_nameservers 127.0.0.1
        pinger_enable off
        pid_filename none
        shutdown_lifetime 0 seconds
        cache_log FOLDER/cache.log
        access_log stdio:FOLDER/access.log squid
        """)
    name = "".join(filter(str.isalnum, host.name))  # of its shared memory
    start(host, 84, "squid", "-N", "-n", name, "-f", folder / "conf")
    check(host, 84, folder / "access.log", header_bytes=500)


def test_varnish(host):
    folder = make_folder(host, "varnish", "")
    start(host, 85, "varnishd", "-F", "-j", "none", "-n", folder, "-T", "none", "-s", "malloc,8m",
          "-a", f"{SERVER}:85", "-b", f"{SERVER}:{ORIGIN_PORT}")
    log = folder / "ncsa.log"
    reader = host.start("varnishncsa", "-n", folder, "-w", log)
    # It shows only what comes after it has attached.
    reader.wait_until(lambda: ask(host, 85, "GET", "/absent", {}) or log.exists()
                      and log.read_text(), "varnishncsa logs")
    check(host, 85, log)
