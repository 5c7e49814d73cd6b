controlplane_sources += files('fleet.c')
