!> f5: one noise drives both the updraft and the ice radius. |w - S| is inverse gamma.
module mixphase_pdf_radius_correlated
   use mixphase_kinds, only: dp
   use mixphase_special, only: gamma_split
   implicit none
   private
   public :: radius_correlated_tail

contains

   !> Equation 13: p = P(S > s) and x = E[max(S - s, 0)], where m = 2 lambda/gamma**2.
   pure recursive subroutine radius_correlated_tail(s, s_star, alpha, m, p, x)
      real(dp), intent(in) :: s, s_star, alpha, m
      real(dp), intent(out) :: p, x
      real(dp) :: w, inverse, upper, step, lower
      w = sqrt(m/alpha)
      ! The noise vanishes at w, so S never crosses it: an s beyond w is always or never passed.
      p = merge(1.0_dp, 0.0_dp, s_star > s)
      x = s_star - s
      if ((w - s)*(w - s_star) <= 0.0_dp) return

      inverse = 1.0_dp/sign(max(abs(w - s), tiny(w)), w - s)
      call gamma_split(m, (w - s_star)*inverse, (s - s_star)*inverse, upper, step, lower)
      if (s < w) then
         p = upper + step
         x = (w - s)*step + (s_star - s)*upper
      else
         p = lower
         x = (s_star - w)*step + (s_star - s)*lower
      end if
   end subroutine radius_correlated_tail
end module mixphase_pdf_radius_correlated
