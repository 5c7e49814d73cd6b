controlplane_sources = files('client.c')
controlplane_uses = [config, routing, planner, ebpf]
subdir('cli')
subdir('controller')
subdir('datagram')
subdir('demand')
subdir('fleet')
subdir('monitor')
subdir('plan')
subdir('provision')
subdir('report')
subdir('simulate')
subdir('update')

controlplane = declare_dependency(
  link_with: static_library('controlplane', controlplane_sources,
    dependencies: controlplane_uses, kwargs: in_tree),
  dependencies: controlplane_uses)

treeline_main = files('cli/main.c')
