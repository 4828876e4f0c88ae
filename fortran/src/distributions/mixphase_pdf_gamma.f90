!> f1: the nonlinear equation with white-noise updrafts. 1 + S is gamma with rate alpha.
module mixphase_pdf_gamma
   use mixphase_kinds, only: dp
   use mixphase_special, only: gamma_split
   implicit none
   private
   public :: gamma_tail

contains

   !> Equation 10: P(S > s) and E[max(S - s, 0)], with the shape k = alpha (1 + S*) + delta.
   pure recursive subroutine gamma_tail(s, s_star, alpha, delta, p, x)
      real(dp), intent(in) :: s, s_star, alpha, delta
      real(dp), intent(out) :: p, x
      real(dp) :: k, inverse, offset, step, lower
      p = 0.0_dp
      x = 0.0_dp
      k = alpha*(1.0_dp + s_star) + delta
      if (k <= 0.0_dp) return  ! all the air ends up at S = -1
      inverse = 1.0_dp/max(k, tiny(k))
      offset = (alpha*(s - s_star) - delta)*inverse
      call gamma_split(k, alpha*(1.0_dp + s)*inverse, offset, p, step, lower)
      x = (k/alpha)*(step - offset*p)
   end subroutine gamma_tail
end module mixphase_pdf_gamma
