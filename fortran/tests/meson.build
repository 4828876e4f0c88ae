# Built only by `meson test`, and without optimisation: the library is what is under test.
cc = meson.get_compiler('c')
if is_intel
  # Meson's own search for OpenMP ends the set-up with an error under ifx, which always has it.
  openmp = declare_dependency(compile_args: '-qopenmp', link_args: '-qopenmp')
else
  openmp = dependency('openmp', language: 'fortran', required: false)
endif
if not openmp.found() and is_flang
  # Every check of Meson's own fails under flang 19, which refuses one of their flags.
  probe = ['-fopenmp', '-shared', '-lm', '-o', meson.current_build_dir() / 'openmp_probe']
  if run_command(fc.cmd_array(), probe, check: false).returncode() == 0
    openmp = declare_dependency(compile_args: '-fopenmp', link_args: '-fopenmp')
  endif
endif
if not openmp.found()
  message('Without OpenMP the tests of threads and small stacks run on the main thread.')
endif
quick = {'build_by_default': false, 'override_options': options + ['optimization=0']}

support = static_library('support', 'checks.f90', 'samples_dp.f90', 'samples_sp.f90',
                         dependencies: mixphase_dep, kwargs: quick)
support_dep = declare_dependency(
  link_with: support,
  include_directories: support.private_dir_include(),
  dependencies: mixphase_dep,
)

# One run for each distribution and route, which checks both precisions.
route = executable('route', 'faults_dp.f90', 'faults_sp.f90', 'same_bits_dp.f90',
                   'same_bits_sp.f90', 'accuracy.f90', 'route.f90',
                   dependencies: [support_dep, openmp], kwargs: quick)
cells = meson.project_source_root() / 'tests' / 'cells.csv'
foreach pdf : ['gamma', 'gaussian', 'red_noise', 'radius_independent', 'radius_correlated',
               'nonlinear_red_noise']
  foreach method : ['exact', 'table'] + (pdf in ['red_noise', 'gamma'] ? ['fast'] : [])
    test(pdf + '-' + method, route, args: [pdf, method, cells], env: {'OMP_STACKSIZE': '64K'},
         workdir: meson.current_build_dir(), timeout: 600)
  endforeach
endforeach

foreach name, sources : {
  'interface': ['interface.f90'],
  'helpers': ['helpers_dp.f90', 'helpers_sp.f90', 'helpers.f90'],
  'profiles': ['profiles_dp.f90', 'profiles_sp.f90', 'profiles.f90'],
  'step': ['step_dp.f90', 'step_sp.f90', 'step.f90'],
}
  test(name, executable(name, sources, dependencies: [support_dep, openmp], kwargs: quick),
       env: {'OMP_STACKSIZE': name == 'step' ? '96K' : '64K'},
       workdir: meson.current_build_dir(), timeout: 600)
endforeach

foreach precision : ['single', 'double']
  name = 'ccpp_' + precision
  sources = ['machine' / precision + '.f90', '../ccpp/mixphase_ccpp.F90', 'ccpp_host.f90']
  test(name, executable(name, sources, dependencies: [support_dep, openmp], kwargs: quick),
       env: {'OMP_STACKSIZE': '64K'}, timeout: 600)
endforeach

from_c = executable(
  'from_c',
  'from_c.c',
  include_directories: '../bindings/c',
  link_with: shared,
  link_language: 'c',
  dependencies: [dependency('threads'), cc.find_library('m', required: false)],
  kwargs: quick,
)
test('from_c', from_c, workdir: meson.current_build_dir(), timeout: 600)
