controlplane_sources += files('demand.c', 'demand_options.c')
