controlplane_sources += files('provision.c')
