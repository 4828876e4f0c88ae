!> From a block of cells to their places in a table, in numbers without dimension.
!>
!> Each distribution is near a normal one in r, the signed root of its deviance. A table holds what
!> is left:
!>
!>     P = Phi(-r) exp(e_1)        X = sigma (phi(r) - r Phi(-r)) exp(e_2)
!>
!> The differences that cancel are formed in double, and all else in single. No loop has a branch,
!> and a compiler may carry either side of a merge through what follows, so each guard is a max.
!> A min that changes nothing keeps it from regrouping a product so that it overflows.
module mixphase_table_coordinates
   use mixphase_kinds, only: sp, dp, lanes
   use mixphase_catalogue, only: pdf_gamma, pdf_radius_independent, pdf_radius_correlated
   use mixphase_table_grids, only: reach, half_memory, least_gamma_shape, least_gamma_ratio, &
                                   least_memory_shape, least_memory_ratio, least_lean, &
                                   least_peak_rate, least_independent_shape, least_correlated_shape
   use mixphase_vector_math_sp, only: block_log
   implicit none
   private
   public :: locate

   !> Where cells lie in a table, and what turns its numbers into P and X.
   type, public :: place
      real(sp) :: distance(lanes)  !< r, positive where s lies above the bulk of S
      real(sp) :: width(lanes)     !< 1/sqrt(kappa), which is 0 for a normal distribution
      real(sp) :: form(lanes)      !< what else shapes the distribution
      real(sp) :: scale(lanes)     !< sigma
      real(sp) :: surplus(lanes)   !< the mean of S, less s
      real(sp) :: margin(lanes)    !< negative where the table has no nodes for this distribution
   end type place

   !> The distance of a threshold that S always or never passes.
   real(sp), parameter :: beyond = real(2.0_dp*reach, sp)

   !> Within this offset from the peak the deviance comes from its series, whose n-th term is
   !> 2 (-offset)**n/(n + 2). Farther out its closed form loses little to cancellation.
   real(sp), parameter :: series_reach = 0.25_sp
   real(sp), parameter :: series(0:9) = 2.0_sp/[2, -3, 4, -5, 6, -7, 8, -9, 10, -11]

contains

   pure recursive subroutine locate(pdf, s, s_star, alpha, shape, here)
      integer, intent(in) :: pdf
      real(dp), intent(in) :: s(lanes), s_star(lanes), alpha(lanes), shape(lanes)
      type(place), intent(out) :: here
      select case (pdf)
      case (pdf_gamma)
         call locate_gamma(s, s_star, alpha, shape, here)
      case (pdf_radius_independent)
         call locate_radius_independent(s, s_star, alpha, shape, here)
      case (pdf_radius_correlated)
         call locate_radius_correlated(s, s_star, alpha, shape, here)
      case default
         call locate_nonlinear_red_noise(s, s_star, alpha, shape, here)
      end select
   end subroutine locate

   !> h = 2 (t - 1 - ln t)/(t - 1)**2, given also offset = t - 1.
   pure recursive subroutine find_flatness(t, offset, flatness)
      real(sp), intent(in) :: t(lanes), offset(lanes)
      real(sp), intent(out) :: flatness(lanes)
      real(sp) :: logarithm(lanes), near(lanes), x, x2, inverse
      integer :: i
      call block_log(t, logarithm)
      do i = 1, lanes
         x = min(max(offset(i), -series_reach), series_reach)
         x2 = x*x
         near(i) = (series(0) + x*series(1)) + x2*((series(2) + x*series(3)) &
                   + x2*((series(4) + x*series(5)) + x2*(series(6) + x*(series(7) + x*series(8)))))
         inverse = 1.0_sp/max(abs(offset(i)), series_reach)
         flatness(i) = (2.0_sp*(offset(i) - logarithm(i))*inverse)*inverse
      end do
      flatness = merge(near, flatness, abs(offset) < series_reach)
   end subroutine find_flatness

   pure recursive subroutine locate_gamma(s, s_star, alpha, delta, here)
      real(dp), intent(in) :: s(lanes), s_star(lanes), alpha(lanes), delta(lanes)
      type(place), intent(out) :: here
      real(sp), parameter :: least = real(least_gamma_shape, sp)
      real(sp) :: true_k(lanes), k(lanes), t(lanes), offset(lanes), flatness(lanes), mean(lanes)
      real(sp) :: inverse, root
      integer :: i
      do i = 1, lanes
         true_k(i) = real(alpha(i)*(1.0_dp + s_star(i)) + delta(i), sp)
         offset(i) = real(alpha(i)*(s(i) - s_star(i)) - delta(i), sp)
         t(i) = real(alpha(i)*(1.0_dp + s(i)), sp)
         mean(i) = real(alpha(i), sp)
      end do
      ! The tail grows with k, so one that is negligible at the least k is so below it too.
      do i = 1, lanes
         k(i) = max(true_k(i), least)
         inverse = 1.0_sp/k(i)
         offset(i) = merge(t(i) - least, offset(i), true_k(i) < least)*inverse
         t(i) = t(i)*inverse
         mean(i) = k(i)/mean(i)
         here%width(i) = sqrt(inverse)
         here%form(i) = 0.0_sp
         here%surplus(i) = -mean(i)*offset(i)
         here%margin(i) = min(true_k(i) - least, t(i) - real(least_gamma_ratio, sp))
      end do
      call find_flatness(t, offset, flatness)
      do i = 1, lanes
         root = sqrt(k(i)*flatness(i))
         here%distance(i) = merge(offset(i)*root, beyond, true_k(i) > 0.0_sp)
         here%scale(i) = merge(mean(i), 0.0_sp, true_k(i) > 0.0_sp) &
                         *merge(1.0_sp/root, flatness(i)*t(i)*here%width(i), offset(i) < 0.0_sp)
      end do
   end subroutine locate_gamma

   pure recursive subroutine locate_nonlinear_red_noise(s, s_star, alpha, memory, here)
      real(dp), intent(in) :: s(lanes), s_star(lanes), alpha(lanes), memory(lanes)
      type(place), intent(out) :: here
      ! These limits keep single precision in range. They act only on a distribution that is
      ! narrower than 1e-10 of its mean, or on a k that is nothing beside k d or outside the domain.
      real(dp), parameter :: least_mean = 1.0e-16_dp, most_stiffness = 1.0e20_dp
      real(sp), parameter :: least_k = 1.0e-20_sp
      real(sp) :: true_mean(lanes), mean(lanes), k(lanes), kd(lanes), t(lanes), offset(lanes)
      real(sp) :: flatness(lanes), inverse, stiffness, root
      real(dp) :: held
      integer :: i
      do i = 1, lanes
         held = max(1.0_dp + s_star(i), least_mean)
         true_mean(i) = real(1.0_dp + s_star(i), sp)
         k(i) = real(alpha(i)*held, sp)
         kd(i) = real(min((alpha(i)*held)*(memory(i)*held), most_stiffness), sp)
         t(i) = real(1.0_dp + s(i), sp)
         here%surplus(i) = real(max(s_star(i), -1.0_dp) - s(i), sp)
      end do
      do i = 1, lanes
         mean(i) = max(true_mean(i), real(least_mean, sp))
         inverse = 1.0_sp/mean(i)
         t(i) = t(i)*inverse
         offset(i) = -here%surplus(i)*inverse
         k(i) = max(k(i), least_k)
         here%width(i) = 1.0_sp/sqrt(k(i) + kd(i))
         here%form(i) = kd(i)/(kd(i) + real(half_memory, sp)*k(i))
         here%margin(i) = min(k(i) + kd(i) - real(least_memory_shape, sp), &
                              t(i) - real(least_memory_ratio, sp))
      end do
      call find_flatness(t, offset, flatness)
      do i = 1, lanes
         stiffness = k(i)*flatness(i) + kd(i)
         root = sqrt(stiffness)
         here%distance(i) = merge(offset(i)*root, beyond, true_mean(i) > 0.0_sp)
         here%scale(i) = merge(1.0_sp, stiffness*t(i)*here%width(i), offset(i) < 0.0_sp) &
                         /merge(root, k(i) + kd(i)*t(i), offset(i) < 0.0_sp) &
                         *max(true_mean(i), 0.0_sp)
      end do
   end subroutine locate_nonlinear_red_noise

   pure recursive subroutine locate_radius_correlated(s, s_star, alpha, shape, here)
      real(dp), intent(in) :: s(lanes), s_star(lanes), alpha(lanes), shape(lanes)
      type(place), intent(out) :: here
      real(sp), parameter :: least = real(least_correlated_shape, sp)
      real(sp), parameter :: least_room = 1.0e-20_sp  ! two doubles near s differ by more, or by 0
      real(sp) :: room(lanes)   ! |w - s| where s is on the side of w that S keeps to, else negative
      real(sp) :: side(lanes)   ! 1 where S stays below w, -1 where above
      real(sp) :: m(lanes), t(lanes), offset(lanes), flatness(lanes)
      real(sp) :: inverse, root, r
      real(dp) :: w
      integer :: i
      do i = 1, lanes
         w = sqrt(shape(i)/alpha(i))
         room(i) = real(w - s(i), sp)
         t(i) = real(w - s_star(i), sp)
         here%surplus(i) = real(s_star(i) - s(i), sp)
         m(i) = real(shape(i), sp)
      end do
      do i = 1, lanes
         here%margin(i) = m(i) - least
         m(i) = max(m(i), least)
         side(i) = merge(1.0_sp, -1.0_sp, t(i) > 0.0_sp)
         room(i) = side(i)*room(i)
         inverse = 1.0_sp/(m(i) + 1.0_sp)
         here%width(i) = sqrt(inverse)
         here%form(i) = 0.5_sp - 0.5_sp*side(i)
         r = min(m(i)*inverse, 1.0_sp)/max(abs(room(i)), least_room)
         t(i) = merge(abs(t(i))*r, 1.0_sp, room(i) > 0.0_sp)
         offset(i) = merge(-side(i)*here%surplus(i)*r - inverse, 0.0_sp, room(i) > 0.0_sp)
      end do
      call find_flatness(t, offset, flatness)
      do i = 1, lanes
         root = sqrt((m(i) + 1.0_sp)*flatness(i))
         r = merge(side(i)*offset(i)*root, 0.0_sp, here%margin(i) >= 0.0_sp)
         here%distance(i) = merge(r, side(i)*beyond, room(i) > 0.0_sp)
         here%scale(i) = max(room(i), 0.0_sp)*(1.0_sp + max(-side(i)/m(i), 0.0_sp)) &
                         *merge(1.0_sp/root, flatness(i)*here%width(i), r < 0.0_sp)
      end do
   end subroutine locate_radius_correlated

   !> The angle of the point (x, y), which is not the origin, as atan2 gives it.
   pure recursive subroutine block_angle(y, x, angle)
      real(sp), intent(in) :: y(lanes), x(lanes)
      real(sp), intent(out) :: angle(lanes)
      real(sp), parameter :: eighth_turn = atan(1.0_sp), split = sqrt(2.0_sp) - 1.0_sp
      real(sp), parameter :: taylor(0:7) = 1.0_sp/[1, -3, 5, -7, 9, -11, 13, -15]
      real(sp) :: low, high, turned, z, z2, z4, a
      integer :: i
      do i = 1, lanes
         low = min(abs(x(i)), abs(y(i)))
         high = max(abs(x(i)), abs(y(i)))
         turned = merge(1.0_sp, 0.0_sp, low > split*high)
         z = (low - turned*high)/(high + turned*low)
         z2 = z*z
         z4 = z2*z2
         a = (taylor(0) + z2*taylor(1)) + z4*((taylor(2) + z2*taylor(3)) &
             + z4*((taylor(4) + z2*taylor(5)) + z4*(taylor(6) + z2*taylor(7))))
         a = z*a + turned*eighth_turn
         a = merge(2.0_sp*eighth_turn - a, a, abs(y(i)) > abs(x(i)))
         angle(i) = sign(merge(4.0_sp*eighth_turn - a, a, x(i) < 0.0_sp), y(i))
      end do
   end subroutine block_angle

   pure recursive subroutine locate_radius_independent(s, s_star, alpha, shape, here)
      real(dp), intent(in) :: s(lanes), s_star(lanes), alpha(lanes), shape(lanes)
      type(place), intent(out) :: here
      real(sp), parameter :: least = real(least_independent_shape, sp)
      real(sp) :: tangent(lanes)  ! T = s/w
      real(sp) :: peak(lanes)     ! T_1, where the density of asinh T peaks
      real(sp) :: gap(lanes)      ! T - T_1
      real(sp) :: stretch(lanes)  ! (1 + T**2)/(1 + T_1**2)
      real(sp) :: unit(lanes)     ! w/m
      real(sp) :: m(lanes), secant(lanes), offset(lanes), sine(lanes), across(lanes)
      real(sp) :: logarithm(lanes), angle(lanes), flatness(lanes), earlier(lanes)
      real(sp) :: inverse, inverse_w, x, term, root, r, bend, above, below
      integer :: i, n
      do i = 1, lanes
         here%surplus(i) = real(s_star(i) - s(i), sp)
         tangent(i) = real(s(i), sp)
         peak(i) = real(s_star(i), sp)
         m(i) = real(shape(i), sp)
         unit(i) = real(alpha(i), sp)
      end do
      do i = 1, lanes
         here%margin(i) = m(i) - least
         m(i) = max(m(i), least)
         x = 1.0_sp/sqrt(m(i))
         inverse_w = sqrt(unit(i))*x
         unit(i) = (x*x)/inverse_w
         inverse = 1.0_sp/(m(i) + 1.0_sp)
         here%width(i) = sqrt(inverse)
         gap(i) = (tangent(i)*inverse - (m(i)*inverse)*here%surplus(i))*inverse_w
         tangent(i) = tangent(i)*inverse_w
         peak(i) = (m(i)*inverse)*peak(i)*inverse_w
      end do
      do i = 1, lanes
         secant(i) = sqrt(1.0_sp + peak(i)**2)
         inverse = 1.0_sp/secant(i)
         offset(i) = gap(i)*inverse
         sine(i) = peak(i)*inverse
         stretch(i) = (1.0_sp + tangent(i)**2)*inverse**2
         across(i) = 1.0_sp + tangent(i)*peak(i)
         here%form(i) = peak(i)/(1.0_sp + abs(peak(i))) - real(least_lean, sp)
      end do
      call block_log(stretch, logarithm)
      call block_angle(gap, across, angle)

      ! The series is f1's with each term times the Chebyshev U_n(sine), summed by Clenshaw's rule.
      flatness = series(ubound(series, 1))
      earlier = 0.0_sp
      do n = ubound(series, 1) - 1, 0, -1
         do i = 1, lanes
            x = min(max(offset(i), -series_reach), series_reach)
            term = series(n) + x*(2.0_sp*sine(i)*flatness(i) - x*earlier(i))
            earlier(i) = flatness(i)
            flatness(i) = term
         end do
      end do
      do i = 1, lanes
         term = (logarithm(i) - 2.0_sp*peak(i)*angle(i))/max(abs(offset(i)), series_reach)**2
         flatness(i) = merge(flatness(i), term, abs(offset(i)) < series_reach)
      end do

      do i = 1, lanes
         root = sqrt(m(i) + 1.0_sp)*sqrt(flatness(i))
         r = min(max(offset(i)*root, -beyond), beyond)
         x = secant(i)*((m(i) + 1.0_sp)/root)
         bend = flatness(i)*stretch(i)
         above = x*bend*sqrt(bend)
         ! The mean lies beyond the peak, which this makes up for where s is far below both.
         below = x + tangent(i)*abs(r)/(1.0_sp + r*r)
         here%scale(i) = unit(i)*merge(below, above, r < 0.0_sp)
         here%distance(i) = merge(r, 0.0_sp, here%margin(i) >= 0.0_sp)
         here%margin(i) = min(here%margin(i), here%form(i), &
                              peak(i) - real(least_peak_rate, sp)*(m(i) + 1.0_sp))
         here%form(i) = max(here%form(i), 0.0_sp)
      end do
   end subroutine locate_radius_independent
end module mixphase_table_coordinates
