unit_tests += {'xdp_router': [files('router.c'), ebpf]}
