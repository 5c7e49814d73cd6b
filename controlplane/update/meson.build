controlplane_sources += files('update.c')
