controlplane_sources += files(
  'controller.c',
  'drivers/location.c',
  'node_config/cache.c',
  'node_config/nginx.c',
  'node_config/node_config.c',
  'node_config/varnish.c',
)
