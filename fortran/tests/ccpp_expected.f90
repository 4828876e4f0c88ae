!> What the CCPP schemes should give, found without them.
module ccpp_expected
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use ccpp_mock_host, only: state, errmsg, errflg, ncol, nlev, qv, qc, qi, qs, qg, ni, ns, ng, &
                             tke, g, rd, rv, cp, hvap, hfus
   use checks, only: check_call
   use machine, only: wp => kind_phys
   use mixphase, only: mixphase_config, mixphase_constants, mixphase_init, mixphase_partition, &
                       mixphase_profile_length
   implicit none
   private
   public :: expect, as_released

   real(dp), parameter :: pi = 3.141592653589793_dp
   !> In liquid, kg kg-1: rounding T to single precision moves saturation by 1e-8.
   real(wp), parameter, public :: slack = merge(1.0e-13_wp, 3.0e-8_wp, wp == dp)
   !> The library's own defaults, to compare with it.
   character(len=*), parameter, public :: &
      plain = "&mixphase_nml saturation='murphy_koop' method='exact'", own(1) = [plain//" /"]
   character(len=*), parameter, public :: &
      old(1) = ["&mixphase_nml formulation=1 method='exact' /"]
   real(dp), allocatable, public, protected :: condensed(:, :), fraction(:, :)

   !> Sums over the levels of four columns of the outbreak, after the schemes of commit cac163a
   !> with the exact method.
   integer, parameter :: recorded_columns(4) = [12, 57, 100, 149]
   real(dp), parameter, public :: &
      released_liquid(4) = [2.50996463e-4_dp, 9.26166000e-4_dp, 7.31463392e-4_dp, &
                            8.01781637e-4_dp], &
      released_droplets(4) = [9.33645127e7_dp, 3.70236509e8_dp, 1.35893103e6_dp, 6.10101703e8_dp], &
      released_cover(4) = [2.72121420_dp, 4.01530692_dp, 4.66384967_dp, 6.91984248_dp], &
      released_no_numbers(4) = [2.54792525e-4_dp, 1.01017273e-3_dp, 7.89739373e-4_dp, &
                                6.60816189e-4_dp], &
      released_sima(4) = [2.47350779e-4_dp, 9.24814344e-4_dp, 7.24953230e-4_dp, 7.95261512e-4_dp]

contains

   !> Within the library's stated accuracy, in this precision.
   logical function as_released(field, recorded)
      real(wp), intent(in) :: field(:, :)
      real(dp), intent(in) :: recorded(4)
      as_released = all(abs(sum(field(recorded_columns, :), 2)/recorded - 1) &
                        <= merge(1.0e-6_dp, 5.0e-3_dp, wp == dp))
   end function as_released

   !> The library's answer, for the sum of N times radius worked out here for each category.
   subroutine expect(s, counted, factor)
      type(state), intent(in) :: s
      logical, intent(in) :: counted
      real(dp), intent(in) :: factor
      real(dp), allocatable :: t(:, :), p(:, :), q(:, :, :), rho(:, :), nr(:, :), n0(:, :)
      real(dp), allocatable :: out(:, :, :)
      type(mixphase_config) :: config
      allocate (t, source=real(s%t, dp))
      allocate (p, source=real(s%p, dp))
      allocate (q, source=max(real(s%q, dp), 0.0_dp))
      allocate (out(ncol, nlev, 5), rho(ncol, nlev), nr(ncol, nlev), n0(ncol, nlev))
      rho = p/(rd*t)
      if (.not. counted) q(:, :, ni) = min(5*exp(0.304_dp*(273.15_dp - t)), 2.5e5_dp)/rho
      nr = rho*(q(:, :, qi)*q(:, :, ni)**2/(8*pi*500))**(1/3.0_dp)
      if (counted) then
         nr = nr + rho*(q(:, :, qs)*q(:, :, ns)**2/(8*pi*100))**(1/3.0_dp) &
              + rho*(q(:, :, qg)*q(:, :, ng)**2/(8*pi*400))**(1/3.0_dp)
      else
         ! N_0/(2 lambda**2), with the slope lambda**4 = pi rho_j N_0/(rho_a q).
         n0 = 2.0e6_dp*exp(0.12_dp*(273.15_dp - t))
         nr = nr + sqrt(n0*rho*q(:, :, qs)/(pi*100))/2 + sqrt(4.0e6_dp*rho*q(:, :, qg)/(pi*400))/2
      end if
      call mixphase_init(config, errflg, errmsg, &
                         constants=mixphase_constants(g, rd, rv, cp, real(hvap, dp) + hfus, hvap))
      call mixphase_profile_length(config, t, p, q(:, :, tke), q(:, :, qv), q(:, :, qc), &
                                   out(:, :, 1), errflg, errmsg, real(s%ps, dp))
      call mixphase_partition(config, t, p, q(:, :, tke), nr/1.0e-4_dp, 0*nr + 1.0e-4_dp, &
                              q(:, :, qv), q(:, :, qc), factor*out(:, :, 1), out(:, :, 2), &
                              out(:, :, 3), out(:, :, 4), errflg, errmsg, fraction=out(:, :, 5))
      call check_call(errflg, errmsg, 0)
      condensed = out(:, :, 4)
      fraction = out(:, :, 5)
   end subroutine expect
end module ccpp_expected
