# The test of the module, in a mock of WRF. WRF itself builds it as one of its own sources.
foreach precision : ['single', 'double']
  name = 'wrf_' + precision
  sources = [
    '../tests/machine' / precision + '.f90',
    '../tests/wrf_mocks.f90',
    'module_mixphase.F90',
    '../tests/wrf_model.f90',
    '../tests/wrf_host.f90',
  ]
  test(name, executable(name, sources, dependencies: [support_dep, openmp], kwargs: quick),
       env: {'OMP_STACKSIZE': '128K'})
endforeach
