controlplane_sources += files('simulate.c')
