executable('treeline-loadgen',
  files(
    'loadgen/client.c',
    'loadgen/link.c',
    'loadgen/main.c',
    'loadgen/reply.c',
    'loadgen/workload.c',
  ),
  dependencies: [common, jansson, dependency('libdpdk', include_type: 'system')],
  kwargs: in_tree)
