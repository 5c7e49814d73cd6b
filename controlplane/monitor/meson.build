controlplane_sources += files('top.c')
