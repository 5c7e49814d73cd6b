unit_tests += {
  'adc_tables': [files('test_adc_tables.c'), routing],
  'lru': [files('test_lru.c'), planner],
  'replay': [files('test_replay.c'), planner],
  'unplanned': [files('test_unplanned.c'), routing],
}
