controlplane_sources += files('check.c', 'ctl.c', 'ctl_text.c', 'output.c', 'paths.c')
