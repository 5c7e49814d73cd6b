controlplane_sources += files('arguments.c', 'simulate.c', 'simulate_report.c')
