controlplane_sources += files(
  'capture.c',
  'client_pool.c',
  'decap.c',
  'request_frame.c',
  'request_mix.c',
  'traffic.c',
)
controlplane_uses += dependency('libpcap').partial_dependency(link_args: true, links: true)
