!> Drives mixphase_sima as CAM-SIMA does: levels from the top, and TKE on the interfaces.
module ccpp_cam_sima
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use ccpp_expected, only: expect, condensed, fraction, slack, as_released, released_sima
   use ccpp_mock_host, only: state, outbreak, errmsg, errflg, ncol, nlev, qv, qc, qi, qs, qg, nc, &
                             ni, ns, ng, na, tke, g, rd, rv, cp, hvap, hfus, dt
   use ccpp_scheme_utils, only: constituents
   use checks, only: check, check_call
   use machine, only: wp => kind_phys
   use mixphase, only: mixphase_error_config, mixphase_error_setting
   use mixphase_sima, only: mixphase_sima_init, mixphase_sima_timestep_init, mixphase_sima_run, &
                            mixphase_sima_finalize
   implicit none
   private
   public :: cam_sima

   type(state) :: s
   real(wp), allocatable :: edges(:, :), rate(:, :, :), cover(:, :), heating(:, :)
   integer :: log_unit

contains

   subroutine cam_sima()
      type(state) :: layers
      real(wp), allocatable :: real_tke(:, :)
      real(wp) :: z
      integer :: k
      s = outbreak()
      allocate (edges(ncol, nlev + 1), cover(ncol, nlev), heating(ncol, nlev), source=0.1_wp)
      allocate (rate, source=0*s%q)
      allocate (real_tke(ncol, nlev + 1))
      real_tke = s%q(:, [(min(k, nlev), k=1, nlev + 1)], tke)
      open (newunit=log_unit, status="scratch", action="readwrite")

      call initialise(2)
      call check_call(errflg, errmsg, mixphase_error_setting, "water vapour")
      constituents([qv, qc, qi, qs, qg, nc, ni, ns, ng]) = [character(len=48) :: &
         "water_vapor_mixing_ratio", "cloud_liquid_water_mixing_ratio", &
         "cloud_ice_mixing_ratio", "snow_mixing_ratio", "graupel_water_mixing_ratio", &
         "mass_number_concentration_of_cloud_liquid", "mass_number_concentration_of_ice", &
         "mass_number_concentration_of_snow", "mass_number_concentration_of_graupel"]
      call initialise(2)
      call check_call(errflg, errmsg, 0)
      call check(logged("formulation=2 humidity=specific") == 1, "the settings are in the log")
      ! Before turbulence has run; when it should have but has not; and after it has.
      call step(first=.true.)
      call check_call(errflg, errmsg, 0)
      call step(first=.false.)
      call check_call(errflg, errmsg, mixphase_error_config, "tke_at_interfaces")
      edges = real_tke
      call step(first=.false.)
      call check_call(errflg, errmsg, 0)
      layers = s
      layers%q(:, :, tke) = (edges(:, :nlev) + edges(:, 2:))/2
      call expect(layers, .true., 1.0_dp)
      call check(all(abs(dt*rate(:, :, qc) - condensed) <= slack) &
                 .and. all(abs(dt*rate(:, :, qv) + condensed) <= slack) &
                 .and. all(abs(dt*heating - hvap*condensed) <= hvap*slack), "CAM's tendencies")
      call check(all(abs(cover - max(fraction, 0.1_dp)) <= merge(1.0e-6_dp, 1.0e-3_dp, wp == dp)), &
                 "CAM's cover")
      call check(any(rate(:, :, nc) > 0) .and. all(abs(rate(:, :, na)) <= 0), "CAM's droplets")

      call initialise(1)
      edges = real_tke
      call step(first=.false.)
      call check(as_released(s%q(:, :, qc) + dt*rate(:, :, qc), released_sima) &
                 .and. logged("formulation=1") == 1, "formulation 1 in CAM")
      call check(logged("warning") == 0, "a real TKE brings no warning")

      ! Holtslag-Boville: (K_m/h)**2, with K_m = 0.4 w z (1 - z/h)**2 for w = 2 m/s and h = 1 km.
      call initialise(2)
      call step(first=.true.)
      do k = 1, nlev + 1
         z = min(0.1_wp*real(k - 1, wp), 1.0_wp)
         edges(:, k) = (0.8_wp*z*(1 - z)**2)**2
      end do
      call step(first=.false.)
      call step(first=.false.)
      call check_call(errflg, errmsg, 0)
      call check(logged("Holtslag-Boville") == 1, "one warning of Holtslag-Boville's TKE")
      call mixphase_sima_finalize(errmsg, errflg)
      call check_call(errflg, errmsg, 0)
      close (log_unit)
   end subroutine cam_sima

   subroutine initialise(formulation)
      integer, intent(in) :: formulation
      call mixphase_sima_init(.true., log_unit, "red_noise", "exact", formulation, "specific", &
                              .true., 1.0_wp, 1.0e8_wp, 1.0_wp, 1.0_wp, 0.0_wp, 1.0_wp, g, rd, rv, &
                              cp, hvap, hfus, edges, errmsg, errflg)
   end subroutine initialise

   subroutine step(first)
      logical, intent(in) :: first
      character(len=64) :: name
      rate = 0
      call mixphase_sima_timestep_init(.true., log_unit, edges(:, nlev + 1:1:-1), errmsg, errflg)
      call check_call(errflg, errmsg, 0)
      call mixphase_sima_run(first, .false., dt, hvap, s%p(:, nlev:1:-1), s%ps, s%t(:, nlev:1:-1), &
                             edges(:, nlev + 1:1:-1), s%q(:, nlev:1:-1, :), rate(:, nlev:1:-1, :), &
                             cover(:, nlev:1:-1), heating(:, nlev:1:-1), name, errmsg, errflg)
   end subroutine step

   !> How many lines of the log hold these words.
   integer function logged(words)
      character(len=*), intent(in) :: words
      character(len=400) :: line
      integer :: status
      logged = 0
      rewind (log_unit)
      do
         read (log_unit, "(a)", iostat=status) line
         if (status /= 0) exit
         if (index(line, words) > 0) logged = logged + 1
      end do
      backspace (log_unit)
   end function logged
end module ccpp_cam_sima
