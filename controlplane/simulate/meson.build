controlplane_sources += files('arguments.c', 'simulate.c', 'simulate_report.c', 'updates_report.c')
