controlplane_uses = [config, routing, planner]
controlplane = declare_dependency(
  link_with: static_library('controlplane',
    files(
      'cli/check.c',
      'cli/ctl.c',
      'cli/ctl_text.c',
      'cli/demand_options.c',
      'cli/output.c',
      'cli/plan.c',
      'cli/plan_report.c',
      'cli/show.c',
      'client.c',
    ),
    dependencies: controlplane_uses, kwargs: in_tree),
  dependencies: controlplane_uses)

treeline_main = files('cli/main.c')
