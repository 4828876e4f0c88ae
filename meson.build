project(
  'mixphase',
  version: files('param/mixphase/VERSION'),
  license: 'BSD-3-Clause',
  meson_version: '>=1.1',
  default_options: ['buildtype=release'],
)
fs = import('fs')

for_python = get_option('python').enabled()
needed = for_python ? get_option('fortran') : true
compiled = add_languages('fortran', required: needed, native: false)
compiled = compiled and add_languages('c', required: needed, native: false)

if compiled
  fc = meson.get_compiler('fortran')
  is_intel = fc.get_id() in ['intel-llvm', 'intel']
  # The library is right under any of a compiler's usual flags. These make it fastest.
  speed_flags = []
  if fc.get_id() == 'gcc'
    speed_flags = ['-fopenmp-simd', '-fno-trapping-math', '-fno-math-errno', '-frecursive']
    speed_flags += fc.get_supported_arguments(
      '-fno-semantic-interposition',
      '-fno-tree-loop-distribute-patterns',
    )
  elif is_intel
    # Intel's default is fast math, which would give up equal bits and freedom from traps.
    speed_flags = fc.get_supported_arguments(
      '-fp-model=precise',
      '-fp-speculation=safe',
      '-fma',
      '-qopenmp-simd',
      '-recursive',
    )
  endif

  # The kernel is the part of the list up to the self-test. The rest words messages and reads files.
  library_sources = []
  kernel_sources = []
  foreach name : fs.read('fortran/sources.txt').split()
    library_sources += files('fortran' / name)
    if name == 'src/driver/mixphase_self_test_sp.f90'
      kernel_sources = library_sources
    endif
  endforeach
endif

if not for_python
  subdir('fortran')
  subdir_done()
endif

py = import('python').find_installation(pure: false)
install_subdir('param/mixphase', install_dir: py.get_install_dir())

py_dep = compiled ? py.dependency(required: get_option('fortran')) : dependency('', required: false)
if not py_dep.found()
  warning('No Fortran compiler, C compiler or Python headers: mixphase will use its NumPy backend.')
  subdir_done()
endif

numpy_paths = run_command(
  py,
  '-c',
  'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().split('\n')
f2py = [py, '-m', 'numpy.f2py']
# As flags, because meson refuses an absolute include directory inside the source tree, as .venv is.
numpy_flags = ['-I' + numpy_paths[0].strip(), '-I' + numpy_paths[1].strip()]
fortranobject = static_library(
  'fortranobject',
  fs.copyfile(numpy_paths[1].strip() / 'fortranobject.c'),
  c_args: numpy_flags,
  dependencies: py_dep,
  pic: true,
)
f2py_dep = declare_dependency(link_with: fortranobject, compile_args: numpy_flags)

subdir('fortran/bindings/python')
subdir('fortran/theory')
