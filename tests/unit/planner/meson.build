unit_tests += {
  'demand': [files('test_demand.c'), planner],
  'greedy': [files('test_greedy.c', 'random_case.c', 'naive_greedy.c'), planner],
  'placement': [files('test_placement.c', 'random_case.c'), planner],
  'priced': [files('test_priced.c', 'random_case.c', 'brute_force.c'), planner],
}
