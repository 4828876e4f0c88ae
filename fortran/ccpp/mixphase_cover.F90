!> \file mixphase_cover.F90
!! The step's cloud fraction, for the radiation of every version of ccpp-physics.

!> GFS_rrtmg_pre works the cover out afresh at each call, and would overwrite or ignore one that
!! the step left. So this follows it, and finds the fraction again from the state that radiation
!! sees, which has these names under both conventions. That leaves nothing for a restart to save.
module mixphase_cover
   use machine, only: kind_phys
   use mixphase_ccpp_gfs, only: field, step
   use mixphase_ccpp_step, only: check_ready, constants, place, species, vapour, liquid, &
                                 cloud_ice, snow, tke
   implicit none
   private
   public :: mixphase_cover_run

contains

!> \section arg_table_mixphase_cover_run Argument Table
!! \htmlinclude mixphase_cover_run.html
!!
   subroutine mixphase_cover_run(shortwave, longwave, in_cloud, first, restarted, convection, &
                                 grell_freitas, pressure, interface_pressure, surface_pressure, &
                                 temperature, tracers, saved_liquid, saved_ice, saved_snow, cover, &
                                 liquid_path, ice_path, rain_path, snow_path, qke, errmsg, errflg)
      logical, intent(in) :: shortwave, longwave, in_cloud, first, restarted
      integer, intent(in) :: convection, grell_freitas
      real(kind_phys), intent(in) :: pressure(:, :), interface_pressure(:, :), surface_pressure(:)
      real(kind_phys), intent(in) :: temperature(:, :)
      real(kind_phys), intent(in), target :: tracers(:, :, :), saved_liquid(:, :)
      real(kind_phys), intent(in), target :: saved_ice(:, :), saved_snow(:, :)
      real(kind_phys), intent(inout) :: cover(:, :), liquid_path(:, :), ice_path(:, :)
      real(kind_phys), intent(inout) :: rain_path(:, :), snow_path(:, :)
      real(kind_phys), intent(in), optional :: qke(:, :)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      !> Under this cover the host takes a layer as clear, and sets its water paths to 0.
      real(kind_phys), parameter :: least_cover = 0.001_kind_phys
      real(kind_phys), parameter :: grams_per_kg = 1000.0_kind_phys
      ! Besides copies of the vapour and the liquid, which the step would change.
      integer, parameter :: new_t = liquid + 1, energy = new_t + 1, cloudy = new_t + 2
      real(kind_phys), allocatable, target :: work(:, :, :)
      real(kind_phys), pointer :: host_liquid(:, :)
      real(kind_phys) :: fraction, dilution, air_mass
      type(field) :: q(species)
      integer :: allocation, i, k, s

      errmsg = ""
      errflg = 0
      if (.not. (shortwave .or. longwave)) return
      allocate (work(size(tracers, 1), size(tracers, 2), cloudy), stat=allocation)
      call check_ready(size(tracers, 3), allocation, errflg, errmsg)
      if (errflg /= 0) return
      do s = cloud_ice, tke
         if (place(s) > 0) q(s)%values => tracers(:, :, place(s))
      end do
      host_liquid => tracers(:, :, place(liquid))
      ! In these suites sgscloud_radpre has saved the tracers, and has added subgrid cloud to them
      ! that it did not take from the vapour. It does neither on the first step of a new run.
      if ((present(qke) .or. convection == grell_freitas) .and. (restarted .or. .not. first)) then
         host_liquid => saved_liquid
         if (place(cloud_ice) > 0) q(cloud_ice)%values => saved_ice
         if (place(snow) > 0) q(snow)%values => saved_snow
      end if
      if (present(qke)) then
         work(:, :, energy) = 0.5_kind_phys*qke
         q(tke)%values => work(:, :, energy)
      end if
      work(:, :, new_t) = temperature
      work(:, :, vapour) = tracers(:, :, place(vapour))
      work(:, :, liquid) = host_liquid
      q(vapour)%values => work(:, :, vapour)
      q(liquid)%values => work(:, :, liquid)
      call step(work(:, :, new_t), pressure, surface_pressure, q, errflg, errmsg, &
                fraction=work(:, :, cloudy))
      if (errflg /= 0) return

      ! Radiation's levels start at the surface too, but may end lower or higher.
      do k = 1, min(size(cover, 2), size(temperature, 2))
         do i = 1, size(temperature, 1)
            fraction = work(i, k, cloudy)
            if (fraction <= cover(i, k) .or. fraction < least_cover) cycle
            if (liquid_path(i, k) <= 0.0_kind_phys .and. host_liquid(i, k) <= 0.0_kind_phys) cycle
            ! Paths that the host has divided by its cover would otherwise gain water.
            dilution = merge(cover(i, k)/fraction, 1.0_kind_phys, in_cloud)
            liquid_path(i, k) = dilution*liquid_path(i, k)
            ice_path(i, k) = dilution*ice_path(i, k)
            rain_path(i, k) = dilution*rain_path(i, k)
            snow_path(i, k) = dilution*snow_path(i, k)
            if (liquid_path(i, k) <= 0.0_kind_phys) then
               air_mass = abs(interface_pressure(i, k) - interface_pressure(i, k + 1)) &
                          /real(constants%gravity, kind_phys)
               liquid_path(i, k) = grams_per_kg*air_mass*host_liquid(i, k) &
                                   /merge(fraction, 1.0_kind_phys, in_cloud)
            end if
            cover(i, k) = fraction
         end do
      end do
   end subroutine mixphase_cover_run
end module mixphase_cover
