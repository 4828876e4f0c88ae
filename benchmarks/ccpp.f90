!> Times each two-way CCPP scheme against mixphase_step on the same block. ccpp.py builds it.
program ccpp
   use, intrinsic :: iso_fortran_env, only: dp => real64, int64
   use ccpp_mock_host, only: state, outbreak, initialise, errmsg, errflg, ncol, nlev, qv, qc, qi, &
                             qs, qg, nc, ni, ns, ng, na, tke, g, rd, rv, cp, hvap, hfus, dt
   use ccpp_scheme_utils, only: constituents
   use mixphase, only: mixphase_step
   use mixphase_ccpp_step, only: config
   use mixphase_new_state, only: mixphase_new_state_run
   use mixphase_sima, only: mixphase_sima_init, mixphase_sima_run
   use mixphase_tendency, only: mixphase_tendency_run
   implicit none
   character(len=*), parameter :: schemes(3) = [character(len=18) :: "mixphase_new_state", &
                                                "mixphase_tendency", "mixphase_sima"]
   integer, parameter :: rounds = 1000
   type(state) :: start, s, rate
   real(dp), allocatable :: none(:, :, :), edges(:, :), cover(:, :)
   real(dp) :: best(2)  !< of the bare call and of the scheme, ns a cell
   character(len=64) :: name
   integer(int64) :: began, ended, ticks
   integer :: scheme, round, turn, k

   start = outbreak()
   start%t = start%t - 5  ! so that the step acts at every level
   rate = start
   allocate (none, source=0*start%q)
   allocate (edges(ncol, nlev + 1), cover(ncol, nlev), source=0.0_dp)
   constituents([qv, qc, qi, qs, qg, nc, ni, ns, ng]) = [character(len=48) :: &
      "water_vapor_mixing_ratio", "cloud_liquid_water_mixing_ratio", "cloud_ice_mixing_ratio", &
      "snow_mixing_ratio", "graupel_water_mixing_ratio", &
      "mass_number_concentration_of_cloud_liquid", "mass_number_concentration_of_ice", &
      "mass_number_concentration_of_snow", "mass_number_concentration_of_graupel"]
   print "(a18, 3a10)", "ns a cell", "call", "scheme", "ratio"
   do scheme = 1, size(schemes)
      call initialise()
      if (scheme == 3) then
         call mixphase_sima_init(.false., 0, "red_noise", "fast", 2, "specific", .true., 1.0_dp, &
                                 1.0e8_dp, 1.0_dp, 1.0_dp, 0.0_dp, 1.0_dp, g, rd, rv, cp, hvap, &
                                 hfus, edges, errmsg, errflg)
         edges = start%q(:, [(min(k, nlev), k=1, nlev + 1)], tke)
      end if
      best = huge(best)
      do round = 1, rounds
         do turn = 1, 2
            rate%t = 0
            rate%q = 0
            s = start
            call system_clock(began, ticks)
            call run(merge(0, scheme, turn == 1))
            call system_clock(ended)
            if (errflg /= 0) error stop "the step failed"
            best(turn) = min(best(turn), 1.0e9_dp*real(ended - began, dp)/real(ticks*ncol*nlev, dp))
         end do
      end do
      print "(a18, 3f10.2)", schemes(scheme), best, best(2)/best(1)
   end do

contains

   subroutine run(which)
      integer, intent(in) :: which
      select case (which)
      case (1)
         call mixphase_new_state_run(dt, s%p, s%ps, start%q, none, tke, s%t, s%q, &
                                     errmsg=errmsg, errflg=errflg)
      case (2)
         call mixphase_tendency_run(dt, s%p, s%ps, start%q, none, tke, s%t, s%q, rate%t, rate%q, &
                                    errmsg=errmsg, errflg=errflg)
      case (3)
         call mixphase_sima_run(.false., .false., dt, hvap, s%p, s%ps, s%t, edges, s%q, rate%q, &
                                cover, rate%t, name, errmsg, errflg)
      case default
         call mixphase_step(config, s%t, s%p, s%q(:, :, tke), s%q(:, :, qv), s%q(:, :, qc), &
                            errflg, errmsg, surface_pressure=s%ps, ice_mass=s%q(:, :, qi), &
                            ice_number_per_kg=s%q(:, :, ni), snow_mass=s%q(:, :, qs), &
                            snow_number_per_kg=s%q(:, :, ns), graupel_mass=s%q(:, :, qg), &
                            graupel_number_per_kg=s%q(:, :, ng), droplets_per_kg=s%q(:, :, nc), &
                            aerosols_per_kg=s%q(:, :, na))
      end select
   end subroutine run
end program ccpp
