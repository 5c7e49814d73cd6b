executable('treeline-loadgen',
  files(
    'loadgen/client.c',
    'loadgen/flood.c',
    'loadgen/link.c',
    'loadgen/main.c',
    'loadgen/reply.c',
    'loadgen/workload.c',
  ),
  dependencies: [common, jansson, dependency('libdpdk', include_type: 'system')],
  kwargs: in_tree)

gets = files('datagram/gets.c')
executable('treeline-enginebench',
  gets, files('datagram/engine_rate.c', 'datagram/lookup_rate.c', 'datagram/main.c'),
  dependencies: dataplane, kwargs: in_tree)
executable('treeline-latency', gets, files('datagram/latency.c', 'loadgen/link.c'),
  dependencies: dataplane, kwargs: in_tree)
