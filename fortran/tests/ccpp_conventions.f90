!> Drives the two-way CCPP schemes as each kind of host does.
program ccpp_conventions
   use, intrinsic :: ieee_exceptions, only: ieee_get_flag, ieee_usual
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use ccpp_cam_sima, only: cam_sima
   use ccpp_expected, only: expect, condensed, fraction, slack, plain, own, old, as_released, &
                            released_liquid, released_droplets, released_no_numbers
   use ccpp_mock_host, only: state, outbreak, initialise, step, after, water_saturation, errmsg, &
                             errflg, ncol, nlev, qv, qc, qi, qr, qs, qg, nc, ni, ns, ng, na, tke, &
                             rd, rv, cp, hvap, dt
   use ccpp_radiation, only: radiation
   use checks, only: check, check_call, conclude, same
   use machine, only: wp => kind_phys
   use mixphase, only: mixphase_error_cell, mixphase_error_config, mixphase_error_setting
   use mixphase_new_state, only: mixphase_new_state_run, mixphase_new_state_finalize
   use mixphase_tendency, only: mixphase_tendency_run, mixphase_tendency_finalize
   implicit none
   type(state) :: start
   logical :: raised(size(ieee_usual))

   start = outbreak()
   call every_kind_of_ice()
   call budgets_and_droplets()
   call hosts_saturation()
   call nssl_saturation()
   call convection_and_formulation()
   call blocks_and_errors()
   call tendencies()
   call radiation()
   call cam_sima()
   call namelists()
   call ieee_get_flag(ieee_usual, raised)
   call conclude(raised)

contains

   logical function as_expected(s)
      type(state), intent(in) :: s
      as_expected = all(abs(after%q(:, :, qc) - s%q(:, :, qc) - condensed) <= slack)
   end function as_expected

   subroutine every_kind_of_ice()
      type(state) :: bare
      real(wp) :: with_snow
      call initialise(own)
      call step(start)
      call expect(start, .true., 1.0_dp)
      call check(count(condensed > 1.0e-6_dp) > ncol .and. count(condensed < -1.0e-6_dp) > ncol, &
                 "liquid forms and evaporates")
      call check(as_expected(start), "ice with numbers")
      with_snow = sum(after%q(:, :, qc))

      call initialise(own, lacks=[ni, ns, ng])
      call step(start)
      call expect(start, .false., 1.0_dp)
      call check(as_expected(start), "ice without numbers")

      call initialise([plain//" length_factor=0.7 /"])
      call step(start)
      call expect(start, .true., 0.7_dp)
      call check(as_expected(start), "length_factor")

      call initialise(own, lacks=[qs, qg, ns, ng, nc, na])
      call step(start)
      bare = start
      bare%q(:, :, [qs, qg]) = 0
      call expect(bare, .true., 1.0_dp)
      call check(as_expected(start) .and. sum(after%q(:, :, qc)) > with_snow, "cloud ice alone")
      call check(all(same(after%q(:, :, [nc, na]), start%q(:, :, [nc, na]))), "no droplets to keep")
   end subroutine every_kind_of_ice

   subroutine budgets_and_droplets()
      real(wp), allocatable :: d(:, :, :), n(:, :), wanted(:, :)
      integer, parameter :: others(8) = [qi, qr, qs, qg, ni, ns, ng, tke]
      call initialise(["&mixphase_nml saturation='murphy_koop' droplet_number=5e7 /"])
      call step(start)
      call expect(start, .true., 1.0_dp)
      allocate (d, source=after%q - start%q)
      call check(all(abs(d(:, :, qv) + d(:, :, qc)) <= 1.0e-2_wp*epsilon(dt)), "water")
      call check(all(abs(cp*(after%t - start%t) + hvap*d(:, :, qv)) <= 300*cp*epsilon(dt)), "heat")
      call check(all(same(after%q(:, :, others), start%q(:, :, others))), "the other tracers")
      call check(all(after%q >= min(start%q, 0.0_wp) - 1.0e-30_wp), "nothing turns negative")
      call check(all(abs(d(:, :, nc) + d(:, :, na)) <= 4.0e8_wp*epsilon(dt)), "droplets + aerosols")
      allocate (n, source=after%q(:, :, nc))
      call check(all(abs(n*4.0e-5_wp - 2.0e7_wp*after%q(:, :, qc)) <= 1.0e-3_wp &
                     .or. condensed >= 0), "evaporation keeps the droplets' size")
      allocate (wanted(ncol, nlev))
      wanted = real(fraction, wp)*min(5.0e7_wp*rd*start%t/start%p, start%q(:, :, na))
      associate (new => start%q(:, :, qc) <= 0 .and. condensed > 1.0e-6_dp)
         call check(count(new) > ncol &
                    .and. all(abs(n - wanted) <= 1.0e-4_wp*wanted .or. .not. new), &
                    "new cloud has N_c droplets, or all the aerosol that there is")
      end associate

      call initialise(own_cover=.true.)
      call step(start)
      call check(all(after%q(:, :, qc) >= start%q(:, :, qc)), "a host's own cloud is left to it")
      call initialise(["&mixphase_nml evaporate=T /"], own_cover=.true.)
      call step(start)
      call check(any(after%q(:, :, qc) < start%q(:, :, qc)), "unless the user says otherwise")
   end subroutine budgets_and_droplets

   !> Without turbulence, cloud begins by the host's formula, which is near Murphy and Koop's.
   subroutine hosts_saturation()
      type(state) :: calm
      integer :: sign
      call initialise()
      calm = start
      calm%q(:, :, [tke, qc]) = 0
      do sign = -1, 1, 2
         calm%q(:, :, qv) = real(water_saturation(real(calm%t, dp), real(calm%p, dp)), wp) &
                            *(1 + 0.003_wp*real(sign, wp))
         call step(calm)
         call check(all((after%q(:, :, qc) > 1.0e-9_wp .eqv. sign > 0) .or. calm%t >= 273.15_wp), &
                    "saturation within 0.3 %")
      end do

      ! At this vapour a specific humidity is supersaturated, and a mixing ratio is not.
      calm%q(:, :, qv) = real(water_saturation(real(calm%t, dp), real(calm%p, dp)), wp)
      calm%q(:, :, qv) = rd/rv/0.622_wp*calm%q(:, :, qv)*(1 + calm%q(:, :, qv)/2)
      call initialise(own)
      call step(calm)
      call check(all(after%q(:, :, qc) > 1.0e-8_wp .or. calm%t >= 273.15_wp), "specific humidity")
      call initialise([plain//" humidity='mixing_ratio' /"])
      call step(calm)
      call check(all(after%q(:, :, qc) < 1.0e-9_wp), "mixing ratio")
   end subroutine hosts_saturation

   !> NSSL's microphysics in v7 leaves its cloud at a mixing ratio below Flatau's saturation.
   subroutine nssl_saturation()
      type(state) :: cloud
      real(wp), parameter :: liquid = 1.0e-5_wp
      cloud = start
      cloud%t = start%t - 10
      cloud%q(:, :, qv) = 380/cloud%p*exp(17.2693882_wp*(cloud%t - 273.15_wp)/(cloud%t - 35.86_wp))
      cloud%q(:, :, qv) = cloud%q(:, :, qv)/(1 + cloud%q(:, :, qv))
      cloud%q(:, :, qc) = liquid
      cloud%q(:, :, tke) = 0
      call initialise(nssl=.true.)
      call step(cloud)
      call check(all(abs(after%q(:, :, qc) - liquid) < 1.0e-3_wp*liquid), "NSSL's cloud is kept")
      call initialise(["&mixphase_nml saturation='flatau' /"], nssl=.true.)
      call step(cloud)
      call check(sum(after%q(:, :, qc)) < sum(cloud%q(:, :, qc))/2, "or not, by the namelist")
   end subroutine nssl_saturation

   subroutine convection_and_formulation()
      type(state) :: plain_step
      call initialise()
      call step(start)
      plain_step = after
      call check(.not. as_released(after%q(:, :, qc), released_liquid), "2 is the default")
      call step(start, convective_tke=0.5_wp)
      call check(all(same(after%q(:, :, qc), plain_step%q(:, :, qc))), "TKE before convection")
      call initialise(shoc=.true.)
      call step(start, convective_tke=0.5_wp)
      call check(sum(after%q(:, :, qc)) > sum(plain_step%q(:, :, qc)), "SHOC's TKE comes after it")

      call initialise(old, nssl=.true.)
      call step(start)
      call check(as_released(after%q(:, :, qc), released_liquid) &
                 .and. as_released(after%q(:, :, nc), released_droplets), "formulation 1")
      plain_step = start
      plain_step%q(:, :, tke) = start%q(:, :, tke) - 0.5_wp
      call step(plain_step, convective_tke=0.5_wp)
      call check(as_released(after%q(:, :, qc), released_liquid), "its TKE is after convection")
      call initialise(old, lacks=[ni, ns, ng])
      call step(start)
      call check(as_released(after%q(:, :, qc), released_no_numbers), "formulation 1, no numbers")
   end subroutine convection_and_formulation

   subroutine blocks_and_errors()
      type(state) :: cut
      character(len=512) :: messages(ncol)
      real(wp), allocatable :: none(:, :, :)
      integer :: flags(ncol), i, j
      allocate (none, source=0*start%q)
      call initialise()
      call step(start)
      cut = start
      flags = 0
      !$omp parallel do num_threads(2) schedule(static, 1) private(j)
      do i = 1, ncol, 47
         j = min(i + 46, ncol)
         call mixphase_new_state_run(dt, cut%p(i:j, :), cut%ps(i:j), start%q(i:j, :, :), &
                                     none(i:j, :, :), tke, cut%t(i:j, :), cut%q(i:j, :, :), &
                                     errmsg=messages(i), errflg=flags(i))
      end do
      call check(all(flags == 0) .and. all(same(cut%q, after%q)), "blocks on threads")
      call mixphase_new_state_run(dt, cut%p(:0, :), cut%ps(:0), none(:0, :, :), none(:0, :, :), &
                                  tke, cut%t(:0, :), cut%q(:0, :, :), errmsg=errmsg, errflg=errflg)
      call check_call(errflg, errmsg, 0)

      call initialise(lacks=[tke], mynn=.true.)
      cut = start
      call mixphase_new_state_run(dt, cut%p, cut%ps, none, none, 0, cut%t, cut%q, &
                                  2*start%q(:, :, tke), errmsg, errflg)
      call check(all(same(cut%q, after%q)), "MYNN's array is twice the TKE")

      call initialise()
      cut = start
      cut%q(7, 9, tke) = 5000
      call step(cut)
      call check_call(errflg, errmsg, mixphase_error_cell, "(7, 9)")
      call check(all(same(after%q(7, 9, :), cut%q(7, 9, :))), "a bad cell is left alone")

      call initialise(lacks=[tke])
      call check_call(errflg, errmsg, mixphase_error_setting, "TKE")
      call step(start)
      call check_call(errflg, errmsg, mixphase_error_config, "not initialised")
      call initialise(lacks=[qi, qs, qg])
      call check_call(errflg, errmsg, mixphase_error_setting, "cloud ice")
      call mixphase_new_state_finalize(errmsg, errflg)
      call check_call(errflg, errmsg, 0)
   end subroutine blocks_and_errors

   !> A microphysics has handed back the tendencies that lead from an earlier state to the start.
   !> Turbulence has doubled the TKE, in an array of its own order, and convection has added more.
   subroutine tendencies()
      type(state) :: earlier, rate
      integer :: calls
      call initialise(tendencies=.true.)
      call step(start)
      earlier = start
      earlier%t = start%t + 0.25_wp
      earlier%q(:, :, [qv, qc, qs, ni]) = 0.75_wp*start%q(:, :, [qv, qc, qs, ni])
      earlier%q(10, :, qc) = 1.0e-5_wp
      earlier%q(:, :, tke) = start%q(:, :, tke) + 0.5_wp
      rate = start
      do calls = 1, 2
         rate%t = (start%t - earlier%t)/dt
         rate%q = (start%q - earlier%q)/dt
         if (calls == 2) earlier = start
         call mixphase_tendency_run(dt, earlier%p, earlier%ps, start%q(:, :, [qv, tke])/2, &
                                    start%q(:, :, [qv, tke])/(2*dt), 2, earlier%t, earlier%q, &
                                    rate%t, rate%q, errmsg=errmsg, errflg=errflg)
         if (calls == 2) exit
         call check_call(errflg, errmsg, 0)
         earlier%q(:, :, [qv, qc]) = earlier%q(:, :, [qv, qc]) + dt*rate%q(:, :, [qv, qc])
         call check(all(abs(earlier%q(:, :, [qv, qc]) - after%q(:, :, [qv, qc])) <= slack) &
                    .and. all(abs(earlier%t + dt*rate%t - after%t) <= 1.0e4_wp*slack) &
                    .and. all(abs(earlier%q(:, :, [nc, na]) + dt*rate%q(:, :, [nc, na]) &
                                  - after%q(:, :, [nc, na])) <= 1.0e13_wp*slack), &
                    "tendencies lead to the new state")
         earlier%q(10, :, qc) = 1.0e-5_wp
      end do
      call check_call(errflg, errmsg, mixphase_error_config, "just before GFS_MP_generic_post")
      call mixphase_tendency_finalize(errmsg, errflg)
      call check_call(errflg, errmsg, 0)
   end subroutine tendencies

   subroutine namelists()
      character(len=*), parameter :: lines(6) = [character(len=40) :: "&gfs_physics_nml /", &
         "! &mixphase_nml evaporate=F /", achar(9)//"&MixPhase_nml  ! ours", &
         " saturation = 'murphy_koop',", " length_factor = 2, method = 'exact'", "/"]
      character(len=16) :: file
      integer :: unit, i
      call expect(start, .true., 2.0_dp)
      call initialise(lines, file="using internal file")
      call step(start)
      call check(as_expected(start), "a namelist in memory")
      write (file, "(a, i0, a)") "ccpp_", wp, ".nml"
      open (newunit=unit, file=file, access="stream", status="replace", action="write")
      write (unit) (trim(lines(i))//new_line("a"), i=1, 5), "/"
      close (unit)
      call initialise(file=file)
      call step(start)
      call check(as_expected(start), "a namelist in a file, with no last end of line")
      call initialise(lines(:2))
      call check_call(errflg, errmsg, 0)

      call initialise(file="absent.nml")
      call check_call(errflg, errmsg, mixphase_error_setting, "absent.nml")
      call refuse("&mixphase evaporate=F /", "&mixphase would be ignored")
      call refuse("&mixphase_nml length=2 /", "cannot read &mixphase_nml")
      call refuse("&mixphase_nml length_factor=2", "cannot read &mixphase_nml")
      call refuse("&mixphase_nml length_factor=700 /", "length_factor")
      call refuse("&mixphase_nml droplet_number=100 /", "m-3")
      call refuse("&mixphase_nml saturation='magnus' /", "magnus")
      call refuse("&mixphase_nml formulation=3 /", "formulation")
      call refuse("&mixphase_nml humidity='relative' /", "relative")
      call refuse("&mixphase_nml pdf='normal' /", "normal")
      call initialise([own, own])
      call check_call(errflg, errmsg, mixphase_error_setting, "one group")
   end subroutine namelists

   subroutine refuse(line, words)
      character(len=*), intent(in) :: line, words
      call initialise([line])
      call check_call(errflg, errmsg, mixphase_error_setting, words)
   end subroutine refuse
end program ccpp_conventions
