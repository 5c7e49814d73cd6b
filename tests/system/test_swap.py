"""Plans change under load."""
import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor

from harness.marks import ONE_PORT
from harness.plans import Routes, random_demand
from harness.testbed import LEAVES, node_of, standard_site

OBJECTS = [f"/object/{number}" for number in range(2000)]
SWAPS = 1000
WARM_UP_SWAPS = 100


def load_router(bed, leaf, family, plans_routes, done):
    """Asks until `done`. Returns, for each answer, the plans that give it."""
    generator = random.Random(leaf)
    answers = []
    while not done.is_set():
        with bed.connect(leaf, family) as connection:
            for _ in range(10):
                names = generator.sample(OBJECTS, 8)
                for name, reply in zip(names, connection.get_all(names)):
                    answers.append(tuple(reply.location == f"http://{routes[leaf, name]}.test{name}"
                                         for routes in plans_routes))
    return answers


@ONE_PORT
def test_a_thousand_swaps_lose_nothing_mix_nothing_and_keep_nothing(bed):
    # The plans number their nodes and objects differently, so a mix of the two names a third node.
    reversed_site = standard_site()
    reversed_site["nodes"].reverse()
    paths = [bed.plan(random_demand(1, LEAVES, OBJECTS), budget=3000),
             bed.plan(random_demand(2, LEAVES, OBJECTS), budget=2000, site=reversed_site)]
    routes = [Routes(path) for path in paths]
    telling = next(name for name in OBJECTS if routes[0]["oslo", name] != routes[1]["oslo", name])
    turns = itertools.cycle(zip([path.read_bytes() for path in paths], routes))
    router = bed.router.start("--plan", paths[1])

    def swap(count):
        with router.control() as control, bed.connect("oslo") as probe:
            for plan, live in itertools.islice(turns, count):
                assert control.load(plan)["ok"]
                assert node_of(probe.get(telling)) == live["oslo", telling]
        return router.process.resident_bytes

    done = threading.Event()
    with ThreadPoolExecutor() as pool:
        clients = [pool.submit(load_router, bed, leaf, family, routes, done)
                   for leaf, family in [("bergen", 4), ("lund", 6)]]
        try:
            memory_before, memory_after = swap(WARM_UP_SWAPS), swap(SWAPS)
        finally:
            done.set()
    answers = [answer for client in clients for answer in client.result()]

    assert set(answers) == {(True, False), (False, True), (True, True)}
    assert len(answers) > SWAPS
    assert router.stats()["redirected"] == len(answers) + WARM_UP_SWAPS + SWAPS
    # Keeping one table in twenty would show.
    table_bytes = router.ctl("status")["plan"]["table_bytes"]
    assert memory_after - memory_before < table_bytes * SWAPS / 20
    router.stop()
