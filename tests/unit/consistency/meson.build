unit_tests += {'refresh': [files('test_refresh.c'), planner]}
