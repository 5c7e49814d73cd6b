"""Keys of the site file that change how the router serves."""
from harness.process import wait_for
from harness.testbed import Testbed, node_of, standard_site


def start(lab, **sections):
    bed = Testbed(lab, "interface", standard_site(**sections))
    bed.router.start()
    return bed


def test_cache_control_can_be_set(lab):
    with start(lab, http={"cache_control": "public, max-age=30"}).connect() as connection:
        assert connection.get("/v").headers["cache-control"] == "public, max-age=30"


def test_host_and_named_parameters_can_tell_objects_apart(lab):
    bed = start(lab, key={"host": True, "query": ["id"]})
    bed.router.ctl("load", bed.plan([("oslo", "cdn.test/v?id=1", 1)]))
    with bed.connect() as connection:
        assert node_of(connection.get("/v?token=9&id=1", host="CDN.TEST:80")) == "oslo"
        assert node_of(connection.get("/v?id=2")) == "origin"
        assert node_of(connection.get("/v?id=1", host="other.test")) == "origin"


def test_idle_and_stalled_connections_are_let_go(lab):
    bed = start(lab, limits={"idle_timeout": 2, "head_timeout": 1})
    with bed.connect() as idle, bed.connect() as stalled:
        assert idle.get("/v").status == 302
        stalled.send(b"GET /v HT")
        wait_for(lambda: bed.router.stats()["tcp"]["open"] == 0, "both to time out", timeout=9)
