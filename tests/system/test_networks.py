"""Stock clients on the kernel's TCP, over a link that loses, repeats and reorders frames."""
import re
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.http import request
from harness.marks import ONE_PORT
from harness.nginx import Nginx
from harness.testbed import SERVICE, client_address, standard_site
from harness.weather import Weather

DEMAND = [("oslo", "/v", 1)]
CACHE = client_address("oslo")
SITE = standard_site()
next(node for node in SITE["nodes"] if node["name"] == "oslo")["url"] = f"http://{CACHE}:8080"
URL = f"http://{SERVICE[4]}/v"
PAGE = "served by oslo"


@pytest.fixture(scope="module")
def weather(shared_bed):
    return Weather(shared_bed)


def test_ten_thousand_requests_are_right_with_five_percent_lost_each_way(shared_bed, weather):
    def converse(number):
        targets = [f"/{'vw'[turn % 2]}?{number}-{turn}" for turn in range(40)]
        with shared_bed.connect("oslo", 6 if number % 2 else 4) as connection:
            return [connection.get(target).location == (
                f"http://{CACHE}:8080" if "v" in target else "http://origin.test") + target
                for target in targets]

    before = shared_bed.router.stats()["redirected"]
    with weather.bad(), ThreadPoolExecutor(250) as pool:
        assert sum(map(sum, pool.map(converse, range(250)))) == 10000
        assert len(counts := weather.counts()) == 6 and min(counts.values()) > 400
    assert shared_bed.router.stats()["redirected"] == before + 10000


@ONE_PORT
def test_a_slow_reader_that_has_closed_its_half_gets_every_reply(shared_bed, weather):
    targets = [f"/v?{number}" for number in range(100)]
    with weather.bad(), shared_bed.connect() as connection:
        connection.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.send(b"".join(map(request, targets)))
        connection.socket.shutdown(socket.SHUT_WR)
        assert [connection.reply().location for _ in targets] == [
            f"http://{CACHE}:8080{target}" for target in targets]
        assert connection.rest() == b""


def queued_out_of_order(namespace):
    return int(namespace.run("nstat", "-asz", "TcpExtTCPOFOQueue").stdout.split()[2])


@ONE_PORT
def test_long_heads_and_replies_are_whole_though_their_segments_overtake(shared_bed, weather):
    def converse(number):
        target = f"/v?{number}-" + "".join(map(str, range(600)))
        with shared_bed.connect(mss=300) as connection:
            return connection.get(target).location == f"http://{CACHE}:8080{target}"

    def overtakers():
        return (shared_bed.router.stats()["dropped"]["out_of_order"],
                queued_out_of_order(shared_bed.client))

    before = overtakers()
    with weather.bad(loses=False), ThreadPoolExecutor(50) as pool:
        assert all(pool.map(converse, range(50)))
    assert all(now > then for now, then in zip(overtakers(), before))


CLIENTS = {
    "curl": (["-qsSL", "--noproxy", "*", URL], PAGE),
    "wget": (["--no-config", "--no-proxy", "-qO-", URL], PAGE),
    "ab": (["-q", "-n", 60, "-c", 30, URL], r"Failed requests: +0\nNon-2xx responses: +60\n"),
    "wrk": (["-t1", "-c20", "-d1", "--timeout", 60, URL], r"\d requests in .*\nRequests/sec"),
    "chromium": (["--headless", "--no-sandbox", "--no-proxy-server", "--disable-gpu",
                  "--disable-background-networking", "--user-data-dir=profile", "--dump-dom", URL],
                 PAGE),
}


@pytest.fixture(scope="module")
def cache(shared_bed):
    return Nginx(shared_bed.client, f"""server {{
        listen {CACHE}:8080;
        default_type text/html;
        return 200 "{PAGE}";
    }}""", CACHE, 8080)


@pytest.mark.parametrize("program", CLIENTS)
@ONE_PORT
def test_a_stock_client_is_served_over_a_bad_link(shared_bed, weather, cache, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    arguments, wanted = CLIENTS[program]
    with weather.bad():
        done = shared_bed.client.run(program, *arguments, cwd=shared_bed.lab.folder)
    assert re.search(wanted, done.stdout), done.stdout
