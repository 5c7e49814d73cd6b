# {name: [more sources, what it uses]}
fuzz_targets = {
  'control': [[], dataplane],
  'demand': [[], planner],
  'frames': [rig, engine],
  'http': [rig, engine],
  'logs': [[], planner],
  'memcached': [rig, engine],
  'plan': [[], engine],
  'site': [[], engine],
}

# Without libFuzzer they are only compiled, so that they keep up with the code and are linted.
fuzz_support = static_library('fuzz_support', 'fuzz.c', dependencies: unit_support, kwargs: in_tree)
foreach name, parts : fuzz_targets
  source = 'fuzz_' + name + '.c'
  if get_option('fuzz')
    executable('fuzz_' + name, source, parts[0], link_whole: fuzz_support,
      link_args: '-fsanitize=fuzzer', dependencies: [unit_support, parts[1]], kwargs: in_tree)
  else
    static_library('fuzz_' + name, source, dependencies: [unit_support, parts[1]], kwargs: in_tree)
  endif
endforeach

if not get_option('fuzz')
  test('fuzz', find_program(meson.project_source_root() / 'scripts/fuzz'), args: ['--runs', '1000'],
    env: {'TREELINE_BUILD': meson.project_build_root()},
    suite: 'fuzz', protocol: 'tap', is_parallel: false, timeout: 1800)
endif
