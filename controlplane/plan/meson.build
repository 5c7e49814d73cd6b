controlplane_sources += files(
  'diff.c',
  'plan.c',
  'plan_arguments.c',
  'plan_report.c',
  'show.c',
  'site_warnings.c',
  'sweep_report.c',
)
