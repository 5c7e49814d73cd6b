controlplane_sources += files(
  'chart.c',
  'html.c',
  'plan_page.c',
  'simulation_page.c',
  'style.c',
  'tree.c',
  'tree_picture.c',
)
