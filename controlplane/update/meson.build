controlplane_sources += files('settings.c', 'update.c')
