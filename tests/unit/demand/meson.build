unit_tests += {
  'estimate': [files('test_estimate.c'), planner],
}
