clang = find_program('clang')
embed = find_program('embed')
libbpf = dependency('libbpf', version: '>= 1.0')

# The BPF target has no system headers of its own, and <linux/types.h> needs the host's <asm/>.
multiarch = run_command(cc.cmd_array(), '-print-multiarch', check: false).stdout().strip()
bpf_args = ['-target', 'bpf', '-std=gnu11', '-O2', '-g', '-Wall', '-Wextra', '-Werror',
            '-I', meson.project_source_root(), '-idirafter', '/usr/include' / multiarch,
            '-ffile-prefix-map=@0@=.'.format(meson.project_source_root()),
            '-fdebug-compilation-dir=.']

# NAME.bpf.c becomes xdp_NAME_object, which object.h declares.
embedded = []
foreach name : ['decap', 'router']
  compiled = custom_target(input: name + '.bpf.c', output: name + '.bpf.o',
    depfile: name + '.bpf.d',
    command: [clang, bpf_args, '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@'])
  embedded += custom_target(input: compiled, output: name + '_object.c', capture: true,
    command: [embed, 'xdp_@0@_object'.format(name), '@INPUT@'])
endforeach

ebpf = declare_dependency(
  link_with: static_library('ebpf', embedded,
    files('counters.c', 'decap.c', 'object.c', 'program.c', 'router.c', 'set.c'),
    dependencies: [config, libbpf], kwargs: in_tree),
  dependencies: [config, libbpf])
