unit_tests += {
  'measure': [files('test_measure.c'), controlplane],
  'metrics': [files('test_metrics.c'), metrics],
  'rollout': [files('test_rollout.c'), controlplane],
  'verdict': [files('test_verdict.c'), controlplane],
}
