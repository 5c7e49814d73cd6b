planner = declare_dependency(dependencies: [config, routing])
