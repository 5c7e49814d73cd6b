controlplane_sources += files('controller.c', 'node_config.c')
