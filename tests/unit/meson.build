unit_support = declare_dependency(
  link_with: static_library('unit_support', 'support.c',
    dependencies: [config, dependency('cmocka')], kwargs: in_tree),
  compile_args: '-DTESTS_FOLDER="@0@"'.format(meson.project_source_root() / 'tests'),
  dependencies: [config, dependency('cmocka')])

# Each folder adds {name: [sources, what it uses]}.
unit_tests = {}
subdir('core')
subdir('consistency')
subdir('fleet')
subdir('planner')
subdir('controller')
subdir('demand')
subdir('provision')
subdir('simulate')
subdir('ebpf')
subdir('dataplane')
subdir('control')

foreach name, parts : unit_tests
  test(name, executable('test_' + name, parts[0], dependencies: [unit_support, parts[1]],
                        kwargs: in_tree),
    suite: 'unit', protocol: 'tap', env: {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}, timeout: 300)
endforeach
