ebpf = declare_dependency(dependencies: config)
