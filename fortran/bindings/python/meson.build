# One extension module for each instruction set, each with its own copy of the kernel. Python picks
# at run time, so a wheel runs on any machine of its architecture.
variants = {'baseline': []}
if host_machine.cpu_family() == 'x86_64' and fc.get_id() == 'gcc'
  avx2 = ['-mavx2', '-mfma']
  avx512 = avx2 + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mavx512bw', '-mprefer-vector-width=512']
  if fc.has_multi_arguments(avx2)
    variants += {'avx2': avx2}
    if fc.has_multi_arguments(avx512)
      variants += {'avx512': avx512}
    endif
  endif
elif host_machine.cpu_family() == 'x86_64' and is_intel
  variants += {'avx2': ['-march=core-avx2']}
endif

# Python loads modules with local scope; this keeps the copies apart even where it does not.
link_flags = fc.get_supported_link_arguments('-Wl,-Bsymbolic')
if is_intel
  # In an extension, ifx marks its own c_f_pointer as hidden, so no shared library can supply it.
  link_flags += '-static-intel'
endif

entries = fs.read('generated/entries.pyf')
# The wrapper only passes pointers on, and takes long to optimise.
cc_flags = meson.get_compiler('c').get_supported_arguments('-O1')

foreach variant, flags : variants
  module = '_core_' + variant
  signature = configure_file(
    input: 'core.pyf.in',
    output: module + '.pyf',
    configuration: {'module': module, 'entries': entries, 'widest': variants.keys().length() - 1},
  )
  wrapper = custom_target(
    input: signature,
    output: module + 'module.c',
    command: [f2py, '@INPUT@', '--build-dir', '@OUTDIR@', '--quiet'],
  )
  py.extension_module(
    module,
    wrapper,
    kernel_sources,
    'mixphase_python_dp.f90',
    'mixphase_python_sp.f90',
    c_args: cc_flags,
    fortran_args: speed_flags + flags,
    dependencies: f2py_dep,
    link_language: 'fortran',
    link_args: link_flags,
    subdir: 'mixphase/backends',
    install: true,
  )
endforeach
