!> module_mixphase in a mock of WRF. Given a namelist as its argument, it only starts and steps.
program wrf_host
   use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_positive_inf
   use, intrinsic :: ieee_exceptions, only: ieee_get_flag, ieee_usual
   use checks, only: check, check_bits, conclude, same, is_finite
   use machine, only: wp => kind_phys
   use module_configure, only: settings => grid_config_rec_type
   use module_domain, only: head_grid
   use module_mixphase, only: mixphase_wrf_cover
   use module_model_constants, only: r_d, cp, xlv
   use module_state_description, only: p_qv, p_qc, p_qi, p_qs, p_qg, p_qi2, p_qni, p_qns, p_qng, &
                                       p_qni2, p_qnc, p_qndrop, p_qnwfa
   use wrf_log, only: logged
   use wrf_model, only: model, start, advance, set_tke, saturation, ips, ipe, jps, jpe, top, myj, &
                        mynn, cold
   implicit none
   integer, parameter :: options(9) = [6, 8, 10, 28, 38, 50, 51, 52, 53]
   type(model), target :: m, other
   character(len=12) :: name
   logical :: raised(3)
   integer :: n

   if (command_argument_count() > 0) call run_namelist()
   do n = 1, size(options)
      write (name, "(a, i0, a)") "mp ", options(n), ":"
      call turbulent_air(options(n))
      call each_kind_of_ice_takes_vapour(options(n))
      call still_cloud_is_left_alone(options(n))
   end do
   call morrison_with_droplets()
   call wsm6_has_its_own_ice_number()
   call settings_and_cover_of_two_domains()
   call invalid_cell()
   call ieee_get_flag(ieee_usual, raised)
   call conclude(raised)

contains

   subroutine run_namelist()
      type(settings) :: flags
      real(wp) :: pressure_unit
      character(len=300) :: line
      namelist /physics/ flags, pressure_unit
      pressure_unit = 1.0_wp
      call get_command_argument(1, line)
      read (line, physics)
      call start(m, flags)
      m%pressure = m%pressure/pressure_unit
      m%interface_pressure = m%interface_pressure/pressure_unit
      call advance(m)
      print "(a)", "The step is done."
      stop
   end subroutine run_namelist

   function patch(field)
      real(wp), intent(in) :: field(m%grid%sm31:, :, m%grid%sm33:)
      real(wp) :: patch(ips:ipe, top, jps:jpe)
      patch = field(ips:ipe, :top, jps:jpe)
   end function patch

   real(wp) function liquid(of)
      type(model), intent(in) :: of
      liquid = sum(patch(of%moist(:, :, :, p_qc)))
   end function liquid

   logical function identical(a, b)
      type(model), intent(in) :: a, b
      identical = all(same(a%moist, b%moist)) .and. all(same(a%scalar, b%scalar)) &
                  .and. all(same(a%theta, b%theta)) &
                  .and. all(same(a%grid%re_cloud, b%grid%re_cloud)) &
                  .and. all(same(a%grid%mixphase_fraction, b%grid%mixphase_fraction))
   end function identical

   subroutine turbulent_air(mp)
      integer, intent(in) :: mp
      real(wp), dimension(ips:ipe, top, jps:jpe) :: made, heat, droplets

      call start(other, settings(mp, mynn, 1))
      call start(m, settings(mp, mynn, 1))
      call advance(m)
      made = patch(m%moist(:, :, :, p_qc))
      heat = cp*patch(m%exner)*(patch(m%theta) - patch(other%theta))
      call check(all(made(:, 3:top - 2, :) > 1.0e-8_wp), name//"turbulence makes liquid")
      call check(all(abs(patch(other%moist(:, :, :, p_qv)) - patch(m%moist(:, :, :, p_qv)) - made) &
                     < spacing(2.0e-3_wp)), name//"water is conserved")
      call check(all(abs(heat - xlv*made) < 2*cp*spacing(cold) + 1.0e-12_wp*heat), &
                 name//"energy is conserved")
      call check(count(is_finite(m%moist)) == count(is_finite(other%moist)) .and. &
                 count(is_finite(m%theta)) == size(made), name//"the halo and the lid are left")
      if (p_qnc > 1) then
         droplets = patch(m%scalar(:, :, :, p_qnc))
         call check(all(droplets > 0.0_wp .eqv. made > 0.0_wp), name//"the liquid has droplets")
      end if
      if (p_qnwfa > 1) then
         call check(all(abs(patch(m%scalar(:, :, :, p_qnwfa)) + droplets - 5.0e8_wp) < 100.0_wp), &
                    name//"the droplets come from the aerosol")
      end if
      if (mp >= 50) then
         call check(all(same(patch(m%grid%th_old), patch(m%theta))) .and. &
                    all(same(patch(m%grid%qv_old), patch(m%moist(:, :, :, p_qv)))), &
                    name//"P3 starts from the state after the step")
      end if

      ! The last tile is empty, as one inside the boundary zone of a nest is.
      call advance(other, reshape([ips, ips + 1, jps, jpe, ips + 2, ipe, jps, jps, &
                                   ips + 2, ipe, jps + 1, jpe, ips, ips - 1, jps, jpe], [4, 4]))
      call check_bits(identical(m, other), name//"tiles on two threads give the same bits")
      call start(other, settings(mp, myj, 1))
      call advance(other)
      call check(identical(m, other), name//"the same turbulence from MYJ and MYNN does the same")
   end subroutine turbulent_air

   subroutine each_kind_of_ice_takes_vapour(mp)
      integer, intent(in) :: mp
      integer :: which(8), k

      call start(m, settings(mp, mynn, 1))
      call advance(m)
      which = [p_qi, p_qs, p_qg, p_qi2, p_qni, p_qns, p_qng, p_qni2]
      do k = 1, size(which)
         if (which(k) == 1) cycle
         call start(other, m%flags)
         if (k <= 4) other%moist(:, :, :, which(k)) = 1.0e-3_wp
         if (k > 4) other%scalar(:, :, :, which(k)) = 1.0e5_wp
         call advance(other)
         call check(liquid(other) < 0.99_wp*liquid(m), name//"more ice leaves less liquid")
      end do
   end subroutine each_kind_of_ice_takes_vapour

   !> The cloud that the microphysics left, with MYJ's TKE at its floor. Another formula of
   !> saturation would move over 1e-7 kg kg-1. The radii are what WRF gives 0.2 g m-3 of liquid.
   subroutine still_cloud_is_left_alone(mp)
      integer, intent(in) :: mp
      real(wp) :: cloud(ips:ipe, top, jps:jpe), radius

      call start(m, settings(mp, myj, 1))
      call set_tke(m, spread(0.0_wp, 1, top + 1))
      associate (p => m%pressure(ips:ipe, :top, jps:jpe))
         cloud = 2.0e-4_wp*r_d*cold/p
         m%moist(ips:ipe, :top, jps:jpe, p_qv) = saturation(mp, p)
         m%moist(ips:ipe, :top, jps:jpe, p_qc) = cloud
         if (p_qnc > 1) then
            m%scalar(ips:ipe, :top, jps:jpe, p_qnc) = merge(2.0e8_wp, 1.0e8_wp, mp > 50)*r_d*cold/p
         end if
      end associate
      other = m
      call advance(m)
      call check(all(abs(patch(m%moist(:, :, :, p_qc)) - cloud) < 2.0e-8_wp), &
                 name//"saturation is that of the microphysics")
      if (mp /= 10) then
         radius = merge(16.26e-6_wp, merge(7.05e-6_wp, 8.39e-6_wp, mp >= 50), mp == 6)
         call check(all(abs(patch(m%grid%re_cloud)/radius - 1.0_wp) < 0.005_wp), &
                    name//"an overcast cell keeps the radius of the microphysics")
      end if

      other%moist(ips:ipe, :top, jps:jpe, p_qv) = 0.999_wp*patch(other%moist(:, :, :, p_qv))
      other%moist(ips:ipe, :top, jps:jpe, p_qc) = 0.0_wp
      call advance(other)
      call check(liquid(other) < 1.0e-12_wp, name//"MYJ's floor of TKE makes no liquid")
   end subroutine still_cloud_is_left_alone

   subroutine morrison_with_droplets()
      call start(m, settings(10, mynn, 1), progn=.true.)
      call advance(m)
      call check(all(m%scalar(ips:ipe, 3:top - 2, jps:jpe, p_qndrop) > 0.0_wp), &
                 "with progn, Morrison's liquid has droplets")
   end subroutine morrison_with_droplets

   !> Hong et al. (2004) give 1e-5 kg m-3 of ice 9567 crystals per m3, and Thompson carries them.
   subroutine wsm6_has_its_own_ice_number()
      call with_cloud_ice(m, 6)
      call with_cloud_ice(other, 8)
      call check(abs(liquid(m)/liquid(other) - 1.0_wp) < 0.005_wp, "WSM6's own number of crystals")
   end subroutine wsm6_has_its_own_ice_number

   subroutine with_cloud_ice(it, mp)
      type(model), intent(out) :: it
      integer, intent(in) :: mp
      call start(it, settings(mp, mynn, 1))
      it%moist(:, :, :, p_qi) = 1.0e-5_wp*r_d*cold/it%pressure
      if (p_qni > 1) it%scalar(:, :, :, p_qni) = 9567.0_wp*r_d*cold/it%pressure
      call advance(it)
   end subroutine with_cloud_ice

   subroutine settings_and_cover_of_two_domains()
      real(wp), allocatable :: cover(:, :, :), volume(:, :, :)
      real(wp) :: usual

      call start(m, settings(8, mynn, 1))
      call start(other, settings(8, mynn, 1, mixphase_length_factor=2.0_wp), id=2)
      call check(index(logged, "domain 2: formulation 2, length factor 2.000, Thompson " &
                       //"microphysics, TKE from MYNN") > 0, "the log has: "//trim(logged))
      call advance(m)
      call advance(other)
      usual = liquid(m)
      call check(liquid(other) > 1.5_wp*usual, "each domain has its own length factor")

      ! Martin et al. (1994): the volume radius cubed is 0.80 times the effective radius cubed.
      allocate (volume, source=patch(m%moist(:, :, :, p_qc))*patch(m%pressure)/(r_d*cold*1.0e3_wp))
      associate (f => m%grid%mixphase_fraction(ips:ipe, :top, jps:jpe), &
                 r => m%grid%re_cloud(ips:ipe, :top, jps:jpe))
         call check(any(f < 0.5_wp .and. r > 2.6e-6_wp) .and. all(r < 2.6e-6_wp .or. &
                    abs(0.8_wp*4.189_wp*r**3*1.0e8_wp*f - volume) < 0.02_wp*volume), &
                    "the radius is that of the droplets in the cloudy part")
      end associate

      call start(other, settings(8, mynn, 1, mixphase_formulation=1), id=2)
      call advance(other)
      call check(.not. identical(m, other), "the formulation is passed on")

      head_grid => m%grid
      m%grid%nest => other%grid
      allocate (cover, mold=m%theta)
      other%grid%mixphase_fraction(ips, 1:3, jps) = [0.005_wp, 0.25_wp, 0.25_wp]
      cover = 0.0_wp
      cover(ips, 3, jps) = 0.5_wp
      call mixphase_wrf_cover(2, cover)
      call check(all(same(cover(ips, 1:3, jps), [0.0_wp, 0.25_wp, 0.5_wp])), &
                 "radiation gets the larger cover, of its own domain")
      cover = 0.0_wp
      m%grid%icloud = 0
      call mixphase_wrf_cover(1, cover)
      call check(all(cover <= 0.0_wp), "with icloud = 0 it gets none")

      logged = ""
      call start(other, settings(mp_physics=8, bl_pbl_physics=0), id=2)
      call advance(other)
      call mixphase_wrf_cover(2, cover)
      call check(liquid(other) <= 0.0_wp .and. all(cover <= 0.0_wp) .and. logged == "", &
                 "where the scheme is off it does nothing, whatever the physics")
   end subroutine settings_and_cover_of_two_domains

   subroutine invalid_cell()
      call start(m, settings(10, myj, 1))
      m%moist(ips + 1, 4, jps + 2, p_qs) = ieee_value(1.0_wp, ieee_positive_inf)
      call advance(m)
      call check(index(logged, "row j = 7, where column 1 is i = 11") > 0, "logged: "//trim(logged))
      call check(m%moist(ips + 1, 4, jps + 2, p_qc) <= 0.0_wp .and. &
                 all(m%moist(ips + 2, 4, jps:jpe, p_qc) > 0.0_wp), "only an invalid cell is left")
   end subroutine invalid_cell
end program wrf_host
