!> \file mixphase_ccpp.F90
!! The CCPP entry points of mixphase.

!> Condenses the supercooled liquid that subgrid turbulence makes inside ice cloud. It belongs just
!! before the microphysics, which removes that liquid again.
module mixphase_ccpp
   use, intrinsic :: iso_fortran_env, only: real64
   use machine, only: kind_phys
   use mixphase, only: mixphase_config, mixphase_constants, mixphase_init, mixphase_adjust, &
                       mixphase_free, mixphase_number_per_volume, mixphase_radius_from_mass, &
                       mixphase_error_memory, mixphase_error_setting, mixphase_error_shape
   implicit none
   private
   public :: mixphase_ccpp_init, mixphase_ccpp_run, mixphase_ccpp_finalize

   ! Set at initialisation and only read from then on. Neither depends on the host's grid.
   type(mixphase_config) :: config
   type(mixphase_constants) :: constants

contains

!> \section arg_table_mixphase_ccpp_init Argument Table
!! \htmlinclude mixphase_ccpp_init.html
!!
   subroutine mixphase_ccpp_init(pdf, use_table, mixing_length, radius_noise, gravity, &
                                 gas_constant_air, gas_constant_vapour, heat_capacity, &
                                 latent_heat_vaporisation, latent_heat_fusion, errmsg, errflg)
      integer, intent(in) :: pdf
      logical, intent(in) :: use_table
      real(kind_phys), intent(in) :: mixing_length
      real(kind_phys), intent(in) :: radius_noise
      real(kind_phys), intent(in) :: gravity
      real(kind_phys), intent(in) :: gas_constant_air
      real(kind_phys), intent(in) :: gas_constant_vapour
      real(kind_phys), intent(in) :: heat_capacity
      real(kind_phys), intent(in) :: latent_heat_vaporisation
      real(kind_phys), intent(in) :: latent_heat_fusion
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      character(len=80) :: text

      if (pdf < 1 .or. pdf > 6) then
         call mixphase_free(config)
         write (text, "(a, i0, a)") "mixphase: pdf is ", pdf, "; expected 1 to 6, with 3 as a rule"
         errmsg = text
         errflg = mixphase_error_setting
         return
      end if
      constants%gravity = real(gravity, real64)
      constants%gas_constant_air = real(gas_constant_air, real64)
      constants%gas_constant_vapour = real(gas_constant_vapour, real64)
      constants%heat_capacity = real(heat_capacity, real64)
      constants%latent_heat_vaporisation = real(latent_heat_vaporisation, real64)
      constants%latent_heat_sublimation = constants%latent_heat_vaporisation &
                                          + real(latent_heat_fusion, real64)
      call mixphase_init(config, errflg, errmsg, pdf="f"//achar(iachar("0") + pdf), &
                         method=merge("table", "exact", use_table), &
                         mixing_length=real(mixing_length, real64), &
                         radius_noise=real(radius_noise, real64), constants=constants)
   end subroutine mixphase_ccpp_init

!> \section arg_table_mixphase_ccpp_run Argument Table
!! \htmlinclude mixphase_ccpp_run.html
!!
   subroutine mixphase_ccpp_run(ncol, nlev, timestep, pressure, tke, ice_mass, ice_number_per_kg, &
                                temperature, vapour, liquid, fraction, lwc, errmsg, errflg)
      integer, intent(in) :: ncol
      integer, intent(in) :: nlev
      real(kind_phys), intent(in) :: timestep
      real(kind_phys), intent(in) :: pressure(:, :)
      real(kind_phys), intent(in) :: tke(:, :)
      real(kind_phys), intent(in) :: ice_mass(:, :)
      real(kind_phys), intent(in) :: ice_number_per_kg(:, :)
      real(kind_phys), intent(inout) :: temperature(:, :)
      real(kind_phys), intent(inout) :: vapour(:, :)
      real(kind_phys), intent(inout) :: liquid(:, :)
      real(kind_phys), intent(out) :: fraction(:, :)
      real(kind_phys), intent(out) :: lwc(:, :)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      ! On the heap: a host's thread may have too little stack for a block of columns.
      real(kind_phys), allocatable :: work(:, :, :)
      integer, parameter :: updraft = 1, number = 2, radius = 3
      integer, parameter :: warming = 4, drying = 5, condensed = 6

      fraction = 0.0_kind_phys
      lwc = 0.0_kind_phys
      if (any(min(shape(pressure), shape(tke), shape(ice_mass), shape(ice_number_per_kg), &
                  shape(temperature), shape(vapour), shape(liquid), shape(fraction), shape(lwc)) &
              < [ncol, nlev])) then
         errmsg = "mixphase: a field is smaller than (ncol, nlev); check the host's metadata"
         errflg = mixphase_error_shape
         return
      end if
      allocate (work(ncol, nlev, condensed), stat=errflg)
      if (errflg /= 0) then
         errmsg = "mixphase: no memory for the work arrays; use smaller blocks of columns"
         errflg = mixphase_error_memory
         return
      end if

      ! The host condenses its resolved ascent itself, so counting it here would count it twice.
      work(:, :, updraft) = 0.0_kind_phys
      work(:, :, number) = mixphase_number_per_volume(ice_number_per_kg(:ncol, :nlev), &
                                                      temperature(:ncol, :nlev), &
                                                      pressure(:ncol, :nlev), constants)
      work(:, :, radius) = mixphase_radius_from_mass(ice_mass(:ncol, :nlev), &
                                                     ice_number_per_kg(:ncol, :nlev))
      call mixphase_adjust(config, temperature(:ncol, :nlev), pressure(:ncol, :nlev), &
                           tke(:ncol, :nlev), work(:, :, updraft), work(:, :, number), &
                           work(:, :, radius), vapour(:ncol, :nlev), liquid(:ncol, :nlev), &
                           timestep, work(:, :, warming), work(:, :, drying), &
                           work(:, :, condensed), errflg, errmsg, &
                           fraction=fraction(:ncol, :nlev), lwc=lwc(:ncol, :nlev))

      ! The increments are 0 wherever the scheme could not act, so they apply after an error too.
      temperature(:ncol, :nlev) = temperature(:ncol, :nlev) + work(:, :, warming)
      vapour(:ncol, :nlev) = vapour(:ncol, :nlev) + work(:, :, drying)
      liquid(:ncol, :nlev) = liquid(:ncol, :nlev) + work(:, :, condensed)
   end subroutine mixphase_ccpp_run

!> \section arg_table_mixphase_ccpp_finalize Argument Table
!! \htmlinclude mixphase_ccpp_finalize.html
!!
   subroutine mixphase_ccpp_finalize(errmsg, errflg)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      call mixphase_free(config)
      errmsg = ""
      errflg = 0
   end subroutine mixphase_ccpp_finalize
end module mixphase_ccpp
