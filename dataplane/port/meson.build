port_sources = files(
  'device.c',
  'driver_attach.c',
  'eal.c',
  'eal_log.c',
  'huge_pages.c',
  'interface.c',
  'patient_bind.c',
  'pool.c',
  'port.c',
  'queues.c',
  'share.c',
)
