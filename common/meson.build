common = declare_dependency(
  link_with: static_library('common',
    files(
      'buffer.c',
      'error.c',
      'file.c',
      'log.c',
      'memory.c',
      'options.c',
      'progress.c',
      'text.c',
    ),
    dependencies: libm, kwargs: in_tree),
  dependencies: libm)
