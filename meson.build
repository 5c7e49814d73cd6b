project('treeline', 'c',
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2', 'werror=true',
                    'b_pie=true'])

released = import('fs').read('debian/changelog').split('(')[1].split(')')[0]
assert(released == meson.project_version(),
  'debian/changelog is at @0@, and meson.build at @1@'.format(released, meson.project_version()))

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DTREELINE_VERSION="@0@"'.format(meson.project_version()),
  # A fused multiply-add rounds differently, and a plan must not depend on the CPU.
  '-ffp-contract=off',
  '-Wshadow', '-Wformat=2', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla',
  language: 'c')

# Line numbers, for profiles and backtraces. -Ddebug=true adds the rest, and builds more slowly.
if not get_option('debug')
  add_project_arguments('-g1', language: 'c')
endif

# What Debian builds its own packages with. Fortifying needs the optimiser, and blinds a sanitizer.
hardening = ['-fstack-protector-strong', '-fstack-clash-protection']
if get_option('optimization') not in ['0', 'plain'] and get_option('b_sanitize') == 'none'
  hardening += ['-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2']
endif
add_project_arguments(hardening, language: 'c')
add_project_link_arguments('-Wl,-z,relro,-z,now,-z,noexecstack', language: 'c')

if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', '-fno-sanitize-recover=all',
    '-fsanitize-coverage-ignorelist=' + meson.project_source_root() / 'tests/fuzz/uncovered.txt',
    language: 'c')
endif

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

treeline = executable('treeline', treeline_main, dependencies: controlplane, install: true,
  kwargs: in_tree)
treeline_router = executable('treeline-router', router_main, dependencies: dataplane, install: true,
  kwargs: in_tree)

subdir('packaging')

if get_option('tests')
  subdir('tests')
endif
