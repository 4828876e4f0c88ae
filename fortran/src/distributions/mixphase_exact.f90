!> The exact tails of the distributions that are not normal, in double precision.
!>
!> Each cell is worked out alone, so its bits do not depend on its neighbours.
module mixphase_exact
   use mixphase_kinds, only: dp
   use mixphase_catalogue, only: shape_of, shape_noise, noiseless
   use mixphase_tail_by_name, only: tail_by_name
   use mixphase_special, only: pi, negligible, normal_beyond
   implicit none
   private
   public :: exact_tail

contains

   !> Equations 10 to 14: p = P(S > s) and x = E[max(S - s, 0)] in n cells.
   pure recursive subroutine exact_tail(pdf, n, s, s_star, alpha, shape, p, x)
      integer, intent(in) :: pdf, n
      real(dp), intent(in) :: s(n), s_star(n), alpha(n)
      real(dp), intent(in) :: shape(n)  !< delta for f1, m for f4 and f5, lambda tau_d for f6
      real(dp), intent(out) :: p(n), x(n)
      integer :: i
      do i = 1, n
         if (shape_of(pdf) == shape_noise .and. shape(i) >= noiseless) then
            call gaussian_tail(s(i), s_star(i), alpha(i), p(i), x(i))
         else
            call tail_by_name(pdf, s(i), s_star(i), alpha(i), shape(i), p(i), x(i))
         end if
         p(i) = min(max(p(i), 0.0_dp), 1.0_dp)
         x(i) = max(x(i), 0.0_dp)
      end do
   end subroutine exact_tail

   !> Equation 9 for f2 in one cell: what f4 and f5 are with no radius noise.
   pure recursive subroutine gaussian_tail(s, s_star, alpha, p, x)
      real(dp), intent(in) :: s, s_star, alpha
      real(dp), intent(out) :: p, x
      real(dp) :: z
      z = (s - s_star)*sqrt(alpha)
      p = merge(1.0_dp, 0.0_dp, s_star > s)
      x = s_star - s
      if (0.5_dp*z**2 >= negligible) return
      p = normal_beyond(z)
      x = exp(-0.5_dp*z**2)/sqrt(2.0_dp*pi*alpha) + (s_star - s)*p
   end subroutine gaussian_tail
end module mixphase_exact
