controlplane_sources += files()
