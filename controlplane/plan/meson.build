controlplane_sources += files('diff.c', 'plan.c', 'plan_report.c', 'show.c')
