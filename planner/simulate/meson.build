planner_sources += files()
