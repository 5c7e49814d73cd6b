controlplane_sources += files(
  'book.c',
  'change.c',
  'crew.c',
  'direct.c',
  'names.c',
  'notice.c',
  'report.c',
  'request.c',
  'service.c',
  'settings.c',
  'update.c',
  'updater.c',
)
