!> What CAM-SIMA's framework gives a scheme.
module ccpp_kinds
   use machine, only: kind_phys
   implicit none
   private
   public :: kind_phys
end module ccpp_kinds

module ccpp_scheme_utils
   implicit none
   private
   public :: ccpp_constituent_index

   !> In the order of the mock host's tracers, less the ending that they all share.
   character(len=48), public :: constituents(12) = ""

contains

   subroutine ccpp_constituent_index(standard_name, const_index, errcode, errmsg)
      character(len=*), intent(in) :: standard_name
      integer, intent(out) :: const_index, errcode
      character(len=*), intent(out) :: errmsg
      integer :: i
      const_index = -huge(1)
      do i = 1, size(constituents)
         if (trim(constituents(i))//"_wrt_moist_air_and_condensed_water" == standard_name) then
            const_index = i
         end if
      end do
      errcode = 0
      errmsg = ""
   end subroutine ccpp_constituent_index
end module ccpp_scheme_utils

!> A host's state: cold-air outbreaks of many depths and temperatures, from the surface up.
module ccpp_mock_host
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use machine, only: wp => kind_phys
   use mixphase_new_state, only: mixphase_new_state_init, mixphase_new_state_run
   use mixphase_tendency, only: mixphase_tendency_init
   implicit none
   private
   public :: outbreak, initialise, step, water_saturation

   integer, parameter, public :: ncol = 150, nlev = 30, ntrac = 12
   !> The tracers, in an order that is not the scheme's.
   integer, parameter, public :: qv = 1, qc = 3, qi = 2, qr = 4, qs = 6, qg = 5, nc = 9, ni = 7, &
                                 ns = 12, ng = 8, na = 11, tke = 10
   real(wp), parameter, public :: g = 9.81_wp, rd = 287.05_wp, rv = 461.6_wp, cp = 1004.6_wp, &
                                  hvap = 2.5e6_wp, hfus = 3.3358e5_wp, dt = 256

   type, public :: state
      real(wp), allocatable :: t(:, :), p(:, :), ps(:), q(:, :, :)
   end type state

   type(state), public :: after  !< what the last step left
   character(len=512), public :: errmsg
   integer, public :: errflg

contains

   function outbreak() result(s)
      type(state) :: s
      real(wp) :: z, top, t0
      integer :: i, k
      allocate (s%t(ncol, nlev), s%p(ncol, nlev), s%q(ncol, nlev, ntrac), source=0.0_wp)
      allocate (s%ps(ncol), source=1.0e5_wp)
      do k = 1, nlev
         do i = 1, ncol
            z = real(100*k - 50, wp)
            top = real(900 + 10*i, wp)
            t0 = real(262 + modulo(7*i, 16), wp)
            s%t(i, k) = t0 - 0.0085_wp*min(z, top) + merge(4.0_wp, 0.0_wp, z > top)
            s%p(i, k) = s%ps(i)*exp(-z/7600)
            s%q(i, k, qv) = real(water_saturation(real(s%t(i, k), dp), real(s%p(i, k), dp)), wp) &
                            *merge(0.5_wp, 0.82_wp + 0.18_wp*z/top, z > top)
            s%q(i, k, tke) = merge(0.0_wp, 0.2_wp*real(1 + modulo(i, 9), wp), z > top)
            s%q(i, k, na) = merge(3.0e5_wp, 2.0e8_wp, modulo(i, 4) == 0)
            if (z > top) cycle
            s%q(i, k, [qi, qs, qg, qr]) = [1.0e-5_wp, 2.0e-4_wp, 5.0e-5_wp, 1.0e-6_wp]
            s%q(i, k, [ni, ns, ng]) = [3.0e3_wp, 5.0e3_wp, 2.0e2_wp]
            if (modulo(i, 3) == 0 .and. 5*z > top) s%q(i, k, [qc, nc]) = [4.0e-5_wp, 2.0e7_wp]
         end do
      end do
      ! What advection leaves.
      s%q(1, :, qi) = -1.0e-15_wp
      s%q(2, :, ni) = 0
      s%q(4, :, qc) = -1.0e-15_wp
      s%q(5, :, nc) = -1.0e-3_wp
   end function outbreak

   !> Specific humidity at saturation over water, after Murphy and Koop (2005).
   elemental real(dp) function water_saturation(t, p) result(q)
      real(dp), intent(in) :: t, p
      real(dp) :: e
      e = exp(54.842763_dp - 6763.22_dp/t - 4.21_dp*log(t) + 0.000367_dp*t &
              + tanh(0.0415_dp*(t - 218.8_dp)) &
              *(53.878_dp - 1331.22_dp/t - 9.44523_dp*log(t) + 0.014025_dp*t))
      q = 0.622_dp*e/(p - 0.378_dp*e)
   end function water_saturation

   !> As a host does that lacks some tracers, and has its namelist in memory or in a file.
   subroutine initialise(lines, file, lacks, own_cover, mynn, shoc, nssl, tendencies)
      character(len=*), intent(in), optional :: lines(:), file
      integer, intent(in), optional :: lacks(:)
      logical, intent(in), optional :: own_cover, mynn, shoc, nssl, tendencies
      character(len=80), allocatable :: text(:)
      character(len=80) :: name
      integer :: at(ntrac), i
      at = [(i, i=1, ntrac)]
      if (present(lacks)) at(lacks) = -99
      ! A host with a file leaves its lines unset, and counts none.
      allocate (text(1))
      text = "&mixphase_nml never set"
      if (present(lines)) text = [character(len=80) :: lines]
      name = ""
      if (present(file)) name = file
      associate (count => merge(size(text), 0, present(lines)))
         if (present(tendencies)) then
            call mixphase_tendency_init(1, 0, name, count, text, present(own_cover), &
                                        present(mynn), present(shoc), g, rd, rv, cp, hvap, hfus, &
                                        at(qv), at(qc), at(nc), at(na), at(qi), at(qs), at(qg), &
                                        at(ni), at(ns), at(ng), at(tke), errmsg, errflg)
         else
            call mixphase_new_state_init(1, 0, name, count, text, present(own_cover), &
                                         present(mynn), present(shoc), &
                                         merge(17, 8, present(nssl)), 17, g, rd, rv, cp, hvap, &
                                         hfus, at(qv), at(qc), at(nc), at(na), at(qi), at(qs), &
                                         at(qg), at(ni), at(ns), at(ng), at(tke), errmsg, errflg)
         end if
      end associate
   end subroutine initialise

   !> A time step of v7. Turbulence, with arrays in its own order, doubles the TKE to that of the
   !> given state. Deep convection may then add to the tracer, and not to those arrays.
   subroutine step(from, convective_tke)
      type(state), intent(in) :: from
      real(wp), intent(in), optional :: convective_tke
      after = from
      if (present(convective_tke)) after%q(:, :, tke) = from%q(:, :, tke) + convective_tke
      call mixphase_new_state_run(dt, after%p, after%ps, from%q(:, :, [qv, tke])/2, &
                                  from%q(:, :, [qv, tke])/(2*dt), 2, after%t, after%q, &
                                  errmsg=errmsg, errflg=errflg)
   end subroutine step
end module ccpp_mock_host
