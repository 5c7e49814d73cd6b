unit_tests += {
  'common': [files('test_common.c'), []],
  'key': [files('test_key.c'), []],
  'plan_file': [files('test_plan_file.c', 'samples.c'), routing],
  'routing': [files('test_routing.c', 'samples.c'), routing],
  'site': [files('test_site.c'), []],
  'tables': [files('test_tables.c', 'samples.c'), routing],
  'values': [files('test_values.c'), []],
}
