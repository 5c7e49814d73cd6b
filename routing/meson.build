routing = declare_dependency(
  link_with: static_library('routing',
    files(
      'adc_tables.c',
      'client_table.c',
      'object_table.c',
      'preference.c',
      'route_table.c',
      'steering.c',
      'unplanned.c',
    ),
    dependencies: config, kwargs: in_tree),
  dependencies: config)
