socket_sources = files('certificates.c', 'listener.c', 'session.c', 'sockets.c', 'transport.c')
