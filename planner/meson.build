planner_sources = []
planner_uses = [config, routing]
subdir('consistency')
subdir('demand')
subdir('placement')
subdir('provision')
subdir('simulate')

planner = declare_dependency(
  link_with: static_library('planner', planner_sources, dependencies: planner_uses,
    kwargs: in_tree),
  dependencies: planner_uses)
