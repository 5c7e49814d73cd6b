port_sources = files(
  'device.c',
  'eal.c',
  'eal_log.c',
  'driver_attach.c',
  'interface.c',
  'patient_bind.c',
  'pool.c',
  'port.c',
  'queues.c',
  'share.c',
)
