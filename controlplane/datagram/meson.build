controlplane_sources += files('decap.c', 'traffic.c')
