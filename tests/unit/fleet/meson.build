unit_tests += {'fleet': [files('test_fleet.c'), controlplane]}

# Needs a NATS server, so the fleet suite runs it.
executable('fleet_store', 'store.c', dependencies: [unit_support, controlplane], kwargs: in_tree)
