common = declare_dependency(
  link_with: static_library('common',
    files(
      'buffer.c',
      'duration.c',
      'error.c',
      'file.c',
      'lock.c',
      'log.c',
      'memory.c',
      'options.c',
      'progress.c',
      'text.c',
    ),
    dependencies: libm, kwargs: in_tree),
  dependencies: libm)

# Apart, so that only what serves metrics links libevent's HTTP server.
metrics_uses = [common, dependency('libevent_core'), dependency('libevent_extra')]
metrics = declare_dependency(
  link_with: static_library('metrics', 'metrics.c', dependencies: metrics_uses, kwargs: in_tree),
  dependencies: metrics_uses)
