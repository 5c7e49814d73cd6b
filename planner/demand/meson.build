planner_sources += files(
  'access_log.c',
  'csv.c',
  'demand.c',
  'demand_csv.c',
  'lines.c',
  'log_common.c',
  'tally.c',
)
