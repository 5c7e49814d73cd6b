planner_sources += files('lifetime.c', 'paths.c', 'refresh.c', 'replicas.c')
