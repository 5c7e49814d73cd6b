routing = declare_dependency(
  link_with: static_library('routing',
    files(
      'client_table.c',
      'object_table.c',
      'preference.c',
      'route_table.c',
      'steering.c',
    ),
    dependencies: config, kwargs: in_tree),
  dependencies: config)
