unit_tests += {
  'estimate': [files('test_estimate.c'), planner],
  'key_order': [files('test_key_order.c'), planner],
  'log_formats': [files('test_log_formats.c'), planner],
  'number': [files('test_number.c'), planner],
}
