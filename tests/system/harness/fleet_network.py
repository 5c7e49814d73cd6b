"""A fleet with two controllers, before an origin and real caches."""
from .caches import HttpCache, Origin
from .controller import Controller
from .fleet import Fleet, Load
from .process import wait_for
from .testbed import client_address

ORIGIN, OSLO, BERGEN = "127.0.0.9", "127.0.0.11", "127.0.0.12"
SITE = {"origin": {"url": f"http://{ORIGIN}"}, "plan": {"budget": 2},
        "nodes": [{"name": "oslo", "url": f"http://{OSLO}", "distance": 4,
                   "clients": [client_address("oslo", number=0) + "/24"]},
                  {"name": "bergen", "url": f"http://{BERGEN}"}]}


class Network:
    """The controllers put on oslo the two objects that clients ask for, at first /a and /b.

    Agents and commands give up on a silent server or leader within seconds. The controllers do
    not, unless `appoint` tells them to.
    """

    def __init__(self, lab, **options):
        self.fleet = fleet = Fleet(lab, SITE, lease="3s", **options)
        self.origin = Origin(fleet.hub, ORIGIN)
        self.oslo, self.bergen = (HttpCache(fleet.hub, fleet.site, name, "nginx", address).wait()
                                  for name, address in [("oslo", OSLO), ("bergen", BERGEN)])
        fleet.start()
        self.controllers = [
            Controller(fleet.hub, None, [], half_life="200ms", smoothing=0, patience="5m",
                       interval="200ms", metrics=9190 + number) for number in range(2)]
        self.appoint()
        with Load(fleet.edges, ["/a", "/b"]):
            self.wait_for_routes(["/a", "/b"])
        fleet.wait_in_step()

    def start(self, controller, **settings):
        return controller.start(site=self.fleet.site_with(**{"lease": "5m", **settings}))

    def appoint(self, leading=None, standing_by=None):
        """Starts both controllers anew, each with its own settings. The first leads."""
        leader, other = self.controllers
        for controller in self.controllers:
            if controller.process and controller.process.running:
                controller.stop()
        self.start(leader, **leading or {}).wait_for_log("leads the fleet")
        self.start(other, **standing_by or {})
        return leader, other

    def routes_to_cache(self, edge, targets):
        with edge.connect() as connection:
            return all(OSLO in connection.get(target).location for target in targets)

    def wait_for_routes(self, targets, edges=None):
        wait_for(lambda: all(self.routes_to_cache(edge, targets)
                             for edge in edges or self.fleet.edges), f"routes for {targets}")
