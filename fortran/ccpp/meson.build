# The test of the two-way schemes, in mock hosts. A real host builds them by their metadata.
foreach precision : ['single', 'double']
  name = 'ccpp_conventions_' + precision
  sources = [
    '../tests/machine' / precision + '.f90',
    'mixphase_ccpp_settings.F90',
    'mixphase_ccpp_step.F90',
    'mixphase_ccpp_gfs.F90',
    'mixphase_new_state.F90',
    'mixphase_tendency.F90',
    'mixphase_cover.F90',
    '../tests/ccpp_mocks.f90',
    'mixphase_sima.F90',
    '../tests/ccpp_expected.f90',
    '../tests/ccpp_radiation.f90',
    '../tests/ccpp_cam_sima.f90',
    '../tests/ccpp_conventions.f90',
  ]
  test(name, executable(name, sources, dependencies: [support_dep, openmp], kwargs: quick),
       env: {'OMP_STACKSIZE': '96K'}, workdir: meson.current_build_dir(), timeout: 600)
endforeach
