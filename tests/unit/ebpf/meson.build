unit_tests += {'xdp_router': [files('router.c'), ebpf],
               'xdp_datagrams': [files('datagrams.c'), ebpf]}

# Run by tests/system/test_port_memory.py, which gives it a veth.
executable('cycle_buffers', 'cycle_buffers.c', dependencies: dataplane, kwargs: in_tree)
