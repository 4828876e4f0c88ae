!> \file mixphase_sima.F90
!! The two-way step for CAM-SIMA, in the conventions of ESCOMP/atmospheric_physics.

!> It hands back tendencies, for apply_constituent_tendencies and apply_heating_rate.
module mixphase_sima
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use ccpp_kinds, only: kind_phys
   use ccpp_scheme_utils, only: ccpp_constituent_index
   use mixphase, only: mixphase_step, mixphase_error_config
   use mixphase_ccpp_settings, only: user_settings, describe
   use mixphase_ccpp_step, only: start, finish, check_ready, config, place, species, vapour, &
                                 liquid, droplets, cloud_ice, snow, graupel, cloud_ice_number, &
                                 snow_number, graupel_number
   implicit none
   private
   public :: mixphase_sima_init, mixphase_sima_timestep_init, mixphase_sima_run
   public :: mixphase_sima_finalize

   !> The TKE until turbulence has run.
   real(kind_phys), parameter :: unset = -1.0e30_kind_phys
   logical :: has_seen_tke = .false.

   !> One species, (column, level), wherever it lies. The step takes a null one as absent.
   type :: field
      real(kind_phys), pointer :: values(:, :) => null()
   end type field

contains

!> \section arg_table_mixphase_sima_init Argument Table
!! \htmlinclude mixphase_sima_init.html
!!
   subroutine mixphase_sima_init(is_root, log_unit, pdf, method, formulation, humidity, evaporate, &
                                 length_factor, droplet_number, variance_scale, capacitance, &
                                 radius_noise, max_warming, gravity, r_air, r_vapour, cp, &
                                 l_vapour, l_fusion, interface_tke, errmsg, errflg)
      logical, intent(in) :: is_root, evaporate
      integer, intent(in) :: log_unit, formulation
      character(len=*), intent(in) :: pdf, method, humidity
      real(kind_phys), intent(in) :: length_factor, droplet_number, variance_scale, capacitance
      real(kind_phys), intent(in) :: radius_noise, max_warming, gravity, r_air, r_vapour, cp
      real(kind_phys), intent(in) :: l_vapour, l_fusion
      real(kind_phys), intent(out) :: interface_tke(:, :)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      character(len=*), parameter :: number_of = "mass_number_concentration_of_"
      ! In the order of the step's species. CAM's modal aerosols and its TKE are not among them.
      character(len=41), parameter :: names(species) = [character(len=41) :: &
         "water_vapor_mixing_ratio", "cloud_liquid_water_mixing_ratio", number_of//"cloud_liquid", &
         "", "cloud_ice_mixing_ratio", "snow_mixing_ratio", "graupel_water_mixing_ratio", &
         number_of//"ice", number_of//"snow", number_of//"graupel", ""]
      type(user_settings) :: chosen
      integer :: indices(species), s

      ! Turbulence runs after the coupler. Setting its TKE here makes the framework keep it from
      ! one step to the next.
      interface_tke = unset
      has_seen_tke = .false.
      indices = 0
      do s = 1, species
         if (names(s) == "") cycle
         call ccpp_constituent_index(trim(names(s))//"_wrt_moist_air_and_condensed_water", &
                                     indices(s), errflg, errmsg)
         if (errflg /= 0) return
      end do
      chosen = user_settings(pdf, method, formulation, humidity, "murphy_koop", evaporate, &
                             length_factor, droplet_number, variance_scale, capacitance, &
                             radius_noise, max_warming)
      call start(chosen, real([gravity, r_air, r_vapour, cp, l_vapour, l_fusion], dp), indices, &
                 .false., errflg, errmsg)
      if (errflg == 0 .and. is_root) write (log_unit, "(a)") describe(chosen)
   end subroutine mixphase_sima_init

!> \section arg_table_mixphase_sima_timestep_init Argument Table
!! \htmlinclude mixphase_sima_timestep_init.html
!!
   subroutine mixphase_sima_timestep_init(is_root, log_unit, interface_tke, errmsg, errflg)
      logical, intent(in) :: is_root
      integer, intent(in) :: log_unit
      real(kind_phys), intent(in) :: interface_tke(:, :)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg

      errmsg = ""
      errflg = 0
      if (has_seen_tke .or. .not. is_root) return
      has_seen_tke = any(interface_tke > 0.0_kind_phys)
      ! The framework does not say which scheme fills the TKE, so the first values have to tell.
      ! Holtslag-Boville's are (K_m/h)**2, which is 0 at the surface, where a real TKE is large.
      if (has_seen_tke .and. all(interface_tke(:, size(interface_tke, 2)) <= 0.0_kind_phys)) then
         write (log_unit, "(a)") "mixphase: warning: the TKE is 0 at the surface, as " &
            //"Holtslag-Boville's is. That estimate is about a hundredth of a real TKE, so the " &
            //"scheme will make almost no liquid. Use a turbulence scheme such as Bretherton-Park"
      end if
   end subroutine mixphase_sima_timestep_init

!> \section arg_table_mixphase_sima_run Argument Table
!! \htmlinclude mixphase_sima_run.html
!!
   subroutine mixphase_sima_run(first, restarted, timestep, l_vapour, pressure, surface_pressure, &
                                temperature, interface_tke, constituents, tendencies, cover, &
                                heating, scheme_name, errmsg, errflg)
      logical, intent(in) :: first, restarted
      real(kind_phys), intent(in) :: timestep, l_vapour, pressure(:, :), surface_pressure(:)
      real(kind_phys), intent(in) :: temperature(:, :), interface_tke(:, :)
      real(kind_phys), intent(in), target :: constituents(:, :, :)
      real(kind_phys), intent(inout) :: tendencies(:, :, :), cover(:, :)
      real(kind_phys), intent(out) :: heating(:, :)
      character(len=*), intent(out) :: scheme_name, errmsg
      integer, intent(out) :: errflg
      ! Besides copies of the vapour, the liquid and the droplets, which the step changes.
      integer, parameter :: new_t = droplets + 1, energy = new_t + 1, cloudy = new_t + 2
      real(kind_phys), allocatable, target :: work(:, :, :)
      real(kind_phys) :: rate
      type(field) :: q(species)
      integer :: allocation, i, k, s

      scheme_name = "mixphase_sima"
      heating = 0.0_kind_phys
      allocate (work(size(temperature, 1), size(temperature, 2), cloudy), stat=allocation)
      call check_ready(size(constituents, 3), allocation, errflg, errmsg)
      if (errflg /= 0) return
      if (any(interface_tke <= unset)) then
         if (first .or. restarted) return
         errflg = mixphase_error_config
         errmsg = "mixphase: no scheme of the suite fills tke_at_interfaces; add a turbulence " &
                  //"scheme that does, or put its name for TKE in mixphase_sima.meta"
         return
      end if
      work(:, :, new_t) = temperature
      work(:, :, energy) = 0.5_kind_phys*(interface_tke(:, :size(work, 2)) + interface_tke(:, 2:))
      do s = 1, species
         if (place(s) == 0) cycle
         q(s)%values => constituents(:, :, place(s))
         if (s > droplets) cycle
         work(:, :, s) = constituents(:, :, place(s))
         q(s)%values => work(:, :, s)
      end do
      call mixphase_step(config, work(:, :, new_t), pressure, work(:, :, energy), &
                         q(vapour)%values, q(liquid)%values, errflg, errmsg, &
                         surface_pressure=surface_pressure, ice_mass=q(cloud_ice)%values, &
                         ice_number_per_kg=q(cloud_ice_number)%values, &
                         snow_mass=q(snow)%values, snow_number_per_kg=q(snow_number)%values, &
                         graupel_mass=q(graupel)%values, &
                         graupel_number_per_kg=q(graupel_number)%values, &
                         droplets_per_kg=q(droplets)%values, fraction=work(:, :, cloudy))
      if (errflg /= 0) return
      do k = 1, size(work, 2)
         do i = 1, size(work, 1)
            cover(i, k) = max(cover(i, k), work(i, k, cloudy))
            rate = (work(i, k, liquid) - constituents(i, k, place(liquid)))/timestep
            if (abs(rate) <= 0.0_kind_phys) cycle
            heating(i, k) = l_vapour*rate
            tendencies(i, k, place(liquid)) = tendencies(i, k, place(liquid)) + rate
            tendencies(i, k, place(vapour)) = tendencies(i, k, place(vapour)) - rate
            if (place(droplets) == 0) cycle
            rate = (work(i, k, droplets) - constituents(i, k, place(droplets)))/timestep
            tendencies(i, k, place(droplets)) = tendencies(i, k, place(droplets)) + rate
         end do
      end do
   end subroutine mixphase_sima_run

!> \section arg_table_mixphase_sima_finalize Argument Table
!! \htmlinclude mixphase_sima_finalize.html
!!
   subroutine mixphase_sima_finalize(errmsg, errflg)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      call finish()
      errmsg = ""
      errflg = 0
   end subroutine mixphase_sima_finalize
end module mixphase_sima
