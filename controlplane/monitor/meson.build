controlplane_sources += files('terminal.c', 'top.c', 'view.c')
