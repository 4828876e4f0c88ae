# The libraries for hosts, what installs with them, and their tests.
is_flang = fc.get_id() == 'llvm-flang'
# Meson passes flang -Wall, which it does not know and warns of. It needs no flag to warn.
options = is_flang ? ['warning_level=0'] : []

if get_option('library_file') != ''
  library_sources = files(get_option('library_file'))
endif
if get_option('library_flags') != ''
  speed_flags = get_option('library_flags').split()
endif

core = static_library(
  'core',
  library_sources,
  fortran_args: speed_flags,
  override_options: options,
  pic: true,
)
c_interface = static_library(
  'c_interface',
  'bindings/c/mixphase_c_config.f90',
  'bindings/c/mixphase_c_calls_dp.f90',
  'bindings/c/mixphase_c_calls_sp.f90',
  'bindings/c/mixphase_c_host.f90',
  link_with: core,
  # flang 19 warns of c_f_pointer to a Fortran type, which the standard allows and every opaque
  # handle needs. It cannot turn off one warning alone.
  fortran_args: speed_flags + (is_flang ? ['-w'] : []),
  override_options: options,
  pic: true,
)

# Made of the same objects, so that the two give the same bits.
static = static_library(
  'mixphase',
  link_whole: [core, c_interface],
  link_language: 'fortran',
  install: true,
)
shared = shared_library(
  'mixphase',
  link_whole: [core, c_interface],
  link_language: 'fortran',
  version: meson.project_version(),
  soversion: '0',
  install: true,
)

# For the tests, and for a host that has mixphase as a Meson subproject.
mixphase_dep = declare_dependency(
  link_with: [c_interface, core],
  include_directories: [core.private_dir_include(), include_directories('bindings/c')],
)
meson.override_dependency('mixphase', mixphase_dep)

install_headers('bindings/c/mixphase.h')
subdir('install')
subdir('tests')
subdir('ccpp')
subdir('wrf')
