!> \file mixphase_ccpp_gfs.F90
!! What the schemes for NCAR/ccpp-physics share: their set-up, their TKE and the call.

module mixphase_ccpp_gfs
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use machine, only: kind_phys
   use mixphase, only: mixphase_step
   use mixphase_ccpp_settings, only: user_settings, read_settings, describe
   use mixphase_ccpp_step, only: start, finish, config, place, species, vapour, liquid, droplets, &
                                 aerosols, cloud_ice, snow, graupel, cloud_ice_number, &
                                 snow_number, graupel_number, tke
   implicit none
   private
   public :: start_gfs, choose_tke, step

   !> One species, (column, level), wherever it lies. The step takes a null one as absent.
   type, public :: field
      real(kind_phys), pointer :: values(:, :) => null()
   end type field

   logical :: takes_latest_tke = .false.  !< set at initialisation

contains

   subroutine start_gfs(lines, file, is_root, own_cover, mynn, shoc, tetens, constants, indices, &
                        code, message)
      character(len=*), intent(in) :: lines(:), file  !< the namelist, in memory or else on disk
      logical, intent(in) :: is_root
      logical, intent(in) :: own_cover  !< whether the host has a fractional cloud scheme
      logical, intent(in) :: mynn       !< whether turbulence is MYNN, which has its own TKE array
      logical, intent(in) :: shoc       !< whether it is SHOC, which runs after convection
      logical, intent(in) :: tetens     !< whether the microphysics saturates by Tetens' formula
      real(kind_phys), intent(in) :: constants(6)
      integer, intent(in) :: indices(species)
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      type(user_settings) :: chosen

      call finish()
      ! The liquid of such a scheme has other causes than turbulence, and is not ours to remove.
      chosen%evaporate = .not. own_cover
      call read_settings(lines, file, chosen, code, message)
      if (code /= 0) return
      ! With a saturation above that of the microphysics, the step would evaporate the host's cloud.
      if (chosen%saturation == "") then
         chosen%saturation = merge("tetens", "flatau", tetens .and. chosen%formulation /= 1)
      end if
      takes_latest_tke = shoc .or. chosen%formulation == 1
      call start(chosen, real(constants, dp), indices, .not. mynn, code, message)
      if (code == 0 .and. is_root) print "(a)", describe(chosen)
   end subroutine start_gfs

   !> The TKE, m2 s-2, as the turbulence scheme left it. Convection then adds to the tracer the
   !> energy of its updrafts, whose liquid it has already made. Formulation 1 counts that too.
   !> The tracers of the start of the step are no help: the single-column model overwrites them.
   pure subroutine choose_tke(energy, tracers, diffused, diffusion, ntkev, timestep, qke)
      real(kind_phys), intent(out) :: energy(:, :)
      real(kind_phys), intent(in) :: tracers(:, :, :), timestep
      !> The turbulence scheme's own copy of its tracers, and its tendencies of them.
      real(kind_phys), intent(in) :: diffused(:, :, :), diffusion(:, :, :)
      integer, intent(in) :: ntkev  !< the index of TKE among those
      !> Twice the TKE, under MYNN. Its tracer of TKE holds that too, or nothing.
      real(kind_phys), intent(in), optional :: qke(:, :)

      if (present(qke)) then
         energy = 0.5_kind_phys*qke
      else if (takes_latest_tke) then
         energy = tracers(:, :, place(tke))
      else
         energy = diffused(:, :, ntkev) + timestep*diffusion(:, :, ntkev)
      end if
   end subroutine choose_tke

   recursive subroutine step(temperature, pressure, surface_pressure, q, code, message, fraction)
      real(kind_phys), intent(inout) :: temperature(:, :)
      real(kind_phys), intent(in) :: pressure(:, :), surface_pressure(:)
      type(field), intent(inout) :: q(species)
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      real(kind_phys), intent(out), optional :: fraction(:, :)

      call mixphase_step(config, temperature, pressure, q(tke)%values, q(vapour)%values, &
                         q(liquid)%values, code, message, surface_pressure=surface_pressure, &
                         ice_mass=q(cloud_ice)%values, &
                         ice_number_per_kg=q(cloud_ice_number)%values, &
                         snow_mass=q(snow)%values, snow_number_per_kg=q(snow_number)%values, &
                         graupel_mass=q(graupel)%values, &
                         graupel_number_per_kg=q(graupel_number)%values, &
                         droplets_per_kg=q(droplets)%values, aerosols_per_kg=q(aerosols)%values, &
                         fraction=fraction)
   end subroutine step
end module mixphase_ccpp_gfs
