unit_tests += {
  'adc_tables': [files('test_adc_tables.c'), routing],
  'unplanned': [files('test_unplanned.c'), routing],
}
