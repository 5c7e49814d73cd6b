subdir('unit')
subdir('bench')
subdir('fuzz')

# The system suite is the files in system/. A name added here makes the folder system/NAME/ a suite
# of its own, with the same fixtures.
folder_suites = ['consistency', 'fleet']

system_folder = meson.current_source_dir() / 'system'
pytest_suites = {}
system_paths = [system_folder]
foreach name : folder_suites
  pytest_suites += {name: [system_folder / name]}
  system_paths += '--ignore=' + system_folder / name
endforeach
pytest_suites += {'system': system_paths}

# Debian's own interpreter sees Debian's pytest and Scapy, whatever else is on the PATH.
python = find_program('/usr/bin/python3', required: false, disabler: true)
foreach name, paths : pytest_suites
  test(name, python, args: ['-m', 'pytest', '-p', 'no:terminal', paths],
    env: {'TREELINE_BUILD': meson.project_build_root(), 'PYTHONDONTWRITEBYTECODE': '1'},
    suite: name, protocol: 'tap', is_parallel: false, verbose: true, timeout: 3000)
endforeach
