unit_tests += {
  'provision': [files('test_provision.c'), planner],
}
