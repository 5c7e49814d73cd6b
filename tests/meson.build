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

# These tests mostly wait, so several files run at once. Those marked `alone` follow by themselves.
together = ['-n', '4', '--dist', 'loadfile', '-m', 'not alone']
pytest = find_program('system/run')
# Meson's MALLOC_PERTURB_ would have every server and tool write all the memory that it reserves.
pytest_options = {'env': {'TREELINE_BUILD': meson.project_build_root(), 'MALLOC_PERTURB_': '0'},
                  'protocol': 'tap', 'is_parallel': false, 'verbose': true, 'timeout': 3000}
foreach name, paths : pytest_suites
  test(name, pytest, args: together + paths, suite: name, kwargs: pytest_options)
endforeach
test('alone', pytest, args: ['-m', 'alone', system_folder], suite: 'system', kwargs: pytest_options)
