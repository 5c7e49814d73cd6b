unit_tests += {
  'metrics': [files('test_metrics.c'), metrics],
}
