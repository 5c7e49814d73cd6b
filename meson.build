project('treeline', 'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=release', 'debug=true', 'warning_level=2',
                    'werror=true', 'b_pie=true'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DTREELINE_VERSION="@0@"'.format(meson.project_version()),
  # A fused multiply-add rounds differently, and a plan must not depend on the CPU.
  '-ffp-contract=off',
  '-Wshadow', '-Wformat=2', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla',
  language: 'c')

# Headers are named from the top: #include "config/key.h".
top = include_directories('.')
in_tree = {'include_directories': top, 'implicit_include_directories': false}

libm = cc.find_library('m')
threads = dependency('threads')
jansson = dependency('jansson')
xxhash = dependency('libxxhash').partial_dependency(compile_args: true)

# One static library a folder. Each lists the folders that it may use.
subdir('common')
subdir('config')
subdir('routing')
subdir('planner')
subdir('ebpf')
subdir('dataplane')
subdir('controlplane')

executable('treeline', treeline_main, dependencies: controlplane, install: true, kwargs: in_tree)
executable('treeline-router', router_main, dependencies: dataplane, install: true, kwargs: in_tree)

if get_option('tests')
  subdir('tests')
endif
