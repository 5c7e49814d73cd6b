planner_sources += files(
  'access_log.c',
  'csv.c',
  'demand.c',
  'demand_csv.c',
  'estimate/choose.c',
  'estimate/estimate.c',
  'estimate/history.c',
  'estimate/history_file.c',
  'estimate/timeline.c',
  'lines.c',
  'log_common.c',
  'tally.c',
)
