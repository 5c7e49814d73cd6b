controlplane_sources += files(
  'bill_page.c',
  'bill_report.c',
  'provision.c',
)
