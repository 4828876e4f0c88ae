!> mixphase in WRF: one call at start-up, one after the microphysics and one before radiation.
!> docs/wrf.md says where they go. Arrays are WRF's: (i, k, j) with a halo, and one level too many.
module module_mixphase
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use mixphase, only: mixphase_config, mixphase_constants, mixphase_init, mixphase_step, &
                       mixphase_version, mixphase_ok, mixphase_error_cell, mixphase_message_length
   use module_configure, only: grid_config_rec_type
   use module_domain, only: domain, find_grid_by_id, head_grid
   use module_driver_constants, only: max_domains
   use module_model_constants, only: g, r_d, r_v, cp, cpv, cliq, xlv, xls, psat, epsq2
   use module_state_description, only: param_first_scalar, p_qv, p_qc, p_qi, p_qs, p_qg, p_qi2, &
                                       p_qni, p_qns, p_qng, p_qni2, p_qnc, p_qndrop, p_qnwfa
   implicit none
   private
   public :: mixphase_wrf_init, mixphase_wrf_step, mixphase_wrf_cover

   integer, parameter :: wp = kind(g)  !< WRF's precision

   !> What a microphysics assumes, which the step has to assume too.
   type :: microphysics
      character(len=8) :: name
      real(wp) :: gas_constant_vapour  !< R_v of its saturation, J kg-1 K-1
      real(wp) :: droplet_number       !< N_c, m-3
      real(wp) :: radius_ratio         !< its droplets' effective radius over their volume radius
   end type microphysics

   integer, parameter :: thompson = 1, morrison = 2, wsm6 = 3, p3 = 4
   !> Morrison's gives radiation no radius.
   type(microphysics), parameter :: schemes(4) = [ &
                                    microphysics("Thompson", r_d/0.622_wp, 1.0e8_wp, 1.073_wp), &
                                    microphysics("Morrison", r_v, 2.5e8_wp, 1.0_wp), &
                                    microphysics("WSM6", r_v, 3.0e8_wp, 3.0_wp), &
                                    microphysics("P3", r_d/0.622_wp, 2.0e8_wp, 1.135_wp)]

   !> Values of bl_pbl_physics. WRF's names for them differ between its releases.
   integer, parameter :: myj = 2, mynn(2) = [5, 6]
   !> WRF takes a smaller cloud fraction of its own as clear sky.
   real(wp), parameter :: least_cover = 0.01_wp

   !> One for each domain, set at its start and only read from then on.
   type(mixphase_config) :: configs(max_domains)

contains

   !> Stops WRF if the scheme is on and cannot work with this domain's physics.
   recursive subroutine mixphase_wrf_init(id, flags)
      integer, intent(in) :: id  !< of the domain
      type(grid_config_rec_type), intent(in) :: flags
      character(len=mixphase_message_length) :: message
      type(microphysics) :: scheme
      real(dp) :: length_factor
      integer :: code

      if (flags%mixphase_opt == 0) return
      if (flags%mixphase_opt /= 1) call refuse("mixphase_opt must be 0 (off) or 1 (on)")
      if (family(flags%mp_physics) == 0) then
         call refuse("the scheme has to know the saturation and the ice of the microphysics. Set " &
                     //"mp_physics to 6 (WSM6), 8, 28 or 38 (Thompson), 10 (Morrison) or 50 to " &
                     //"53 (P3), or set mixphase_opt to 0")
      end if
      if (all(flags%bl_pbl_physics /= [myj, mynn])) then
         call refuse("the scheme needs the TKE of MYJ or MYNN. Set bl_pbl_physics to 2 or 5, or " &
                     //"set mixphase_opt to 0 for this domain")
      end if

      scheme = schemes(family(flags%mp_physics))
      ! In single precision 0.01 is a little less than the least factor that the library takes.
      length_factor = anint(1.0e6_dp*flags%mixphase_length_factor)/1.0e6_dp
      call mixphase_init(configs(id), code, message, method="fast", humidity="mixing_ratio", &
                         saturation="flatau", formulation=flags%mixphase_formulation, &
                         length_factor=length_factor, &
                         droplet_number=real(scheme%droplet_number, dp), &
                         constants=mixphase_constants( &
                         gravity=g, gas_constant_air=r_d, heat_capacity=cp, &
                         gas_constant_vapour=scheme%gas_constant_vapour, &
                         latent_heat_vaporisation=xlv, latent_heat_sublimation=xls))
      if (code /= mixphase_ok) call refuse(trim(message))

      write (message, "(3a, i0, a, i0, a, g0.4, 4a)") "mixphase ", mixphase_version, &
         " is on in domain ", id, ": formulation ", flags%mixphase_formulation, &
         ", length factor ", flags%mixphase_length_factor, ", ", trim(scheme%name), &
         " microphysics, TKE from ", trim(merge("MYJ ", "MYNN", flags%bl_pbl_physics == myj))
      call wrf_message(trim(message))

   contains

      recursive subroutine refuse(reason)
         character(len=*), intent(in) :: reason
         character(len=8) :: number
         write (number, "(i0)") id
         call wrf_error_fatal("mixphase cannot start in domain "//trim(number)//": "//reason)
      end subroutine refuse
   end subroutine mixphase_wrf_init

   !> The step on one tile. It goes by rows, so that its work arrays are small on a thread's stack.
   recursive subroutine mixphase_wrf_step(grid, flags, moist, scalar, theta, exner, pressure, &
                                          interface_pressure, its, ite, jts, jte)
      type(domain), intent(inout) :: grid
      type(grid_config_rec_type), intent(in) :: flags
      real(wp), intent(inout), target :: moist(grid%sm31:, :, grid%sm33:, :)   !< kg kg-1
      real(wp), intent(inout), target :: scalar(grid%sm31:, :, grid%sm33:, :)  !< numbers, kg-1
      real(wp), intent(inout) :: theta(grid%sm31:, :, grid%sm33:)              !< dry, K
      real(wp), intent(in) :: exner(grid%sm31:, :, grid%sm33:)                 !< T/theta
      real(wp), intent(in) :: pressure(grid%sm31:, :, grid%sm33:)              !< Pa
      real(wp), intent(in) :: interface_pressure(grid%sm31:, :, grid%sm33:)    !< Pa
      integer, intent(in) :: its, ite, jts, jte                                !< the tile
      real(wp), dimension(its:ite, grid%ed32 - 1), target :: tke, own_saturation, own_ice_number
      real(wp), dimension(:, :), pointer :: ice, ice_number, snow, snow_number, graupel, &
                                            graupel_number, droplets, aerosols, saturation
      character(len=mixphase_message_length) :: message
      integer :: scheme, top, j, code

      if (flags%mixphase_opt == 0 .or. ite < its) return
      scheme = family(flags%mp_physics)
      top = grid%ed32 - 1
      do j = jts, jte
         ice => row(moist, p_qi)
         ice_number => row(scalar, p_qni)
         snow => row(moist, p_qs)
         snow_number => row(scalar, p_qns)
         ! P3's second category of ice takes the place of graupel, which P3 does not have.
         graupel => row(moist, merge(p_qi2, p_qg, scheme == p3))
         graupel_number => row(scalar, merge(p_qni2, p_qng, scheme == p3))
         droplets => row(scalar, merge(p_qndrop, p_qnc, scheme == morrison))
         aerosols => row(scalar, p_qnwfa)

         if (flags%bl_pbl_physics == myj) then
            tke = 0.5_wp*(myj_turbulence(grid%tke_pbl(its:ite, :top, j)) &
                          + myj_turbulence(grid%tke_pbl(its:ite, 2:, j)))
         else
            tke = 0.5_wp*grid%qke(its:ite, :top, j)
         end if

         associate (th => theta(its:ite, :top, j), pi => exner(its:ite, :top, j), &
                    p => pressure(its:ite, :top, j), &
                    vapour => moist(its:ite, :top, j, p_qv), &
                    liquid => moist(its:ite, :top, j, p_qc), &
                    fraction => grid%mixphase_fraction(its:ite, :top, j))
            saturation => own_saturation
            select case (scheme)
            case (wsm6)
               own_saturation = wsm6_saturation(th*pi, p)
               own_ice_number = wsm6_ice_number(ice, p/(r_d*th*pi))
               ice_number => own_ice_number
            case (morrison, p3)
               own_saturation = morrison_saturation(th*pi, p, schemes(scheme)%gas_constant_vapour)
            case default
               nullify (saturation)  ! Thompson's is the library's "flatau"
            end select

            call mixphase_step(configs(grid%id), th, p, tke, vapour, liquid, code, message, &
                               ice_mass=ice, ice_number_per_kg=ice_number, snow_mass=snow, &
                               snow_number_per_kg=snow_number, graupel_mass=graupel, &
                               graupel_number_per_kg=graupel_number, droplets_per_kg=droplets, &
                               aerosols_per_kg=aerosols, saturation=saturation, exner=pi, &
                               surface_pressure=interface_pressure(its:ite, 1, j), &
                               fraction=fraction)
            if (code /= mixphase_ok) call report(code, message, grid%id, its, j)

            if (grid%has_reqc /= 0) then
               call renew_radius(grid%re_cloud(its:ite, :top, j), schemes(scheme), th, pi, p, &
                                 liquid, fraction, droplets)
            end if
            ! P3 takes its supersaturation from the state that it left, and any change since then
            ! as the work of the dynamics.
            if (scheme == p3) then
               grid%th_old(its:ite, :top, j) = th
               grid%qv_old(its:ite, :top, j) = vapour
            end if
         end associate
      end do

   contains

      !> This row of one species, or null if the microphysics does not carry it.
      recursive function row(species, which)
         real(wp), intent(in), target :: species(grid%sm31:, :, grid%sm33:, :)
         integer, intent(in) :: which
         real(wp), pointer :: row(:, :)
         nullify (row)
         if (which >= param_first_scalar) row => species(its:ite, :top, j, which)
      end function row
   end subroutine mixphase_wrf_step

   !> Raises radiation's cloud fraction to that of the last step, so that it sees the liquid.
   recursive subroutine mixphase_wrf_cover(id, cover)
      integer, intent(in) :: id                  !< of the domain
      real(wp), intent(inout) :: cover(:, :, :)  !< CLDFRA
      type(domain), pointer :: grid

      call find_grid_by_id(id, head_grid, grid)
      if (grid%mixphase_opt == 0 .or. grid%icloud == 0) return
      where (grid%mixphase_fraction >= least_cover) cover = max(cover, grid%mixphase_fraction)
   end subroutine mixphase_wrf_cover

   !> The place in `schemes` of a value of mp_physics, or 0.
   pure recursive integer function family(option)
      integer, intent(in) :: option
      select case (option)
      case (8, 28, 38)
         family = thompson
      case (10)
         family = morrison
      case (6)
         family = wsm6
      case (50:53)
         family = p3
      case default
         family = 0
      end select
   end function family

   !> The step leaves an invalid cell as it was, so WRF can go on. Any other error would recur at
   !> every step, and leave a run without the scheme.
   recursive subroutine report(code, message, id, its, j)
      integer, intent(in) :: code, id, its, j
      character(len=*), intent(in) :: message
      character(len=len(message) + 80) :: line

      write (line, "(a, 3(i0, a), a)") "In domain ", id, ", row j = ", j, &
         ", where column 1 is i = ", its, ": ", trim(message)
      if (code == mixphase_error_cell) then
         call wrf_message(trim(line))
      else
         call wrf_error_fatal(trim(line))
      end if
   end subroutine report

   !> MYJ's TKE, m2 s-2, without the floor that it keeps in still air, which is no turbulence.
   !> From twice the floor upwards it is unchanged.
   elemental real(wp) function myj_turbulence(tke)
      real(wp), intent(in) :: tke
      myj_turbulence = merge(max(2.0_wp*tke - epsq2, 0.0_wp), tke, tke < epsq2)
   end function myj_turbulence

   !> The saturation mixing ratio of Morrison's microphysics and of P3. It is another polynomial of
   !> Flatau et al. (1992) than Thompson's, and up to 0.15 % higher.
   elemental real(wp) function morrison_saturation(temperature, pressure, gas_constant_vapour)
      real(wp), intent(in) :: temperature, pressure, gas_constant_vapour
      real(wp), parameter :: c(0:8) = [611.239921_wp, 44.3987641_wp, 1.42986287_wp, &
                                       2.64847430e-2_wp, 3.02950461e-4_wp, 2.06739458e-6_wp, &
                                       6.40689451e-9_wp, -9.52447341e-12_wp, -9.76195544e-14_wp]
      real(wp) :: x, e
      x = max(temperature - 273.15_wp, -70.0_wp)  ! the polynomial fails below that
      e = c(0) + x*(c(1) + x*(c(2) + x*(c(3) + x*(c(4) + x*(c(5) + x*(c(6) + x*(c(7) + x*c(8))))))))
      morrison_saturation = r_d/gas_constant_vapour*e/max(pressure - e, e)
   end function morrison_saturation

   !> WSM6's: the Clausius-Clapeyron equation from the triple point, with constant heat capacities.
   elemental real(wp) function wsm6_saturation(temperature, pressure)
      real(wp), intent(in) :: temperature, pressure
      real(wp), parameter :: triple_point = 273.16_wp, a = (cliq - cpv)/r_v, &
                             b = a + xlv/(r_v*triple_point)
      real(wp) :: x, e
      x = triple_point/max(temperature, 200.0_wp)
      e = psat*exp(a*log(x) + b*(1.0_wp - x))
      wsm6_saturation = r_d/r_v*e/max(pressure - e, e)
   end function wsm6_saturation

   !> The crystals per kg that WSM6 assumes in this much cloud ice, after Hong et al. (2004).
   elemental real(wp) function wsm6_ice_number(ice, density)
      real(wp), intent(in) :: ice, density  !< kg kg-1, and that of the air, kg m-3
      real(wp) :: content
      content = density*max(ice, 0.0_wp)
      wsm6_ice_number = min(max(5.38e7_wp*sqrt(content*sqrt(content)), 1.0e3_wp), 1.0e6_wp)/density
   end function wsm6_ice_number

   !> The microphysics found the droplets' effective radius, m, before the step, when the cell held
   !> less liquid or none. This finds it in the same way, for the cloudy part of the cell.
   pure recursive subroutine renew_radius(radius, scheme, theta, exner, pressure, liquid, &
                                          fraction, droplets)
      real(wp), intent(inout) :: radius(:, :)
      type(microphysics), intent(in) :: scheme
      real(wp), dimension(:, :), intent(in) :: theta, exner, pressure, liquid, fraction
      real(wp), intent(in), optional :: droplets(:, :)  !< kg-1
      real(wp), parameter :: unit_drop = 4.0_wp/3.0_wp*3.14159265_wp*1000.0_wp  !< mass/r**3, kg m-3
      ! RRTMG takes a radius of 2.5e-6 m or less as missing.
      real(wp), parameter :: smallest = 2.51e-6_wp, largest = 50.0e-6_wp
      real(wp) :: number, volume_radius
      integer :: i, k

      do k = 1, size(radius, 2)
         do i = 1, size(radius, 1)
            if (fraction(i, k) < least_cover) cycle
            if (present(droplets)) then
               number = max(droplets(i, k), 1.0_wp)
            else
               number = fraction(i, k)*scheme%droplet_number*r_d*theta(i, k)*exner(i, k) &
                        /pressure(i, k)
            end if
            volume_radius = (max(liquid(i, k), 0.0_wp)/(unit_drop*number))**(1.0_wp/3.0_wp)
            radius(i, k) = min(max(scheme%radius_ratio*volume_radius, smallest), largest)
         end do
      end do
   end subroutine renew_radius
end module module_mixphase
