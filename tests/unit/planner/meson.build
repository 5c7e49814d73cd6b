unit_tests += {
  'demand': [files('test_demand.c'), planner],
  'greedy': [files('test_greedy.c', 'random_case.c', 'naive_greedy.c'), planner],
  'placement': [files('test_placement.c', 'random_case.c'), planner],
  'priced': [files('test_priced.c', 'random_case.c', 'brute_force.c'), planner],
  'waitlist': [files('test_waitlist.c'), planner],
}

# The same twin, with a ledger for every object however small the tree.
small_ledgers = declare_dependency(
  sources: files('../../../planner/placement/gains.c'),
  compile_args: ['-DLEDGER_LEAVES=1', '-DLEDGER_COPIES=1'],
  dependencies: planner)
unit_tests += {'ledger': [files('test_greedy.c', 'random_case.c', 'naive_greedy.c'), small_ledgers]}
