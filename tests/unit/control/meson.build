unit_tests += {
  'exceptions': [files('test_exceptions.c'), dataplane],
  'records': [files('test_records.c'), dataplane],
  'sketch': [files('test_sketch.c'), dataplane],
}
