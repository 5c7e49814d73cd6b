# What is installed beside the programs. None of it names the prefix.

render = find_program('man/render')
foreach page, program : {'treeline.1': treeline, 'treeline-router.1': treeline_router}
  custom_target(input: 'man' / page + '.in', output: page, capture: true,
    command: [render, program, '@INPUT@'], depend_files: 'man/help.awk',
    install: true, install_dir: get_option('mandir') / 'man1')
endforeach

completions = get_option('datadir') / 'bash-completion/completions'
install_data('completion.sh', rename: 'treeline', install_dir: completions)
install_symlink('treeline-router', pointing_to: 'treeline', install_dir: completions)

install_data('systemd/treeline-agent.service', 'systemd/treeline-controller.service',
  'systemd/treeline-router.service', install_dir: 'lib/systemd/system')
install_data('systemd/sysusers.conf', rename: 'treeline.conf', install_dir: 'lib/sysusers.d')

# Laid out as in the source tree, so that the manual's links hold.
manual = get_option('datadir') / 'doc/treeline'
install_data('../README.md', '../LICENSE', install_dir: manual)
install_subdir('../docs', install_dir: manual)
install_subdir('../config/examples', install_dir: manual)
install_data('systemd/options', install_dir: manual / 'examples')
install_symlink('examples', pointing_to: '../examples', install_dir: manual / 'config')
