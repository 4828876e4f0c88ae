!> f4: the updraft and the ice radius have independent noises. Pearson type IV.
!>
!> In the angle phi of S = w cot(phi) the density is proportional to sin(phi)**m exp(-nu phi) on
!> (0, pi), with nu = m S*/w. That has one peak and no long tail, whatever m is.
module mixphase_pdf_radius_independent
   use mixphase_kinds, only: dp
   use mixphase_fits_exact, only: sinc_fit, cos_fit
   use mixphase_node_math, only: block_exp, block_log
   use mixphase_quadrature, only: nodes, place_nodes, panel_sum, span_towards_zero, gamma_reach
   use mixphase_special, only: pi, negligible, log_ratio, stirling_remainder
   implicit none
   private
   public :: radius_independent_tail

   real(dp), parameter :: stirling_shape = 16.0_dp

contains

   !> Equation 12: p = P(S > s) and x = E[max(S - s, 0)], where m = 2 lambda/gamma**2.
   pure recursive subroutine radius_independent_tail(s, s_star, alpha, m, p, x)
      real(dp), intent(in) :: s, s_star, alpha, m
      real(dp), intent(out) :: p, x
      real(dp) :: inverse_w, cot, gap, nu, density, sine, side, angle, reach, span, beyond

      inverse_w = sqrt(alpha/m)
      cot = s*inverse_w
      gap = (s - s_star)*inverse_w
      nu = m*s_star*inverse_w
      density = angle_density(cot, gap, m, nu)

      ! Integrate away from the bulk. The lower tail is the upper one of the mirrored distribution.
      ! Within the bulk, go the way that leaves the farther of the branch points 0 and pi behind.
      sine = 1.0_dp/sqrt(1.0_dp + cot**2)
      side = merge(1.0_dp, -1.0_dp, m*gap*sine > -sign(4.0_dp, s))
      beyond = 0.0_dp
      if (density > 0.0_dp) then
         angle = atan2(1.0_dp, side*cot)
         reach = sine*gamma_reach(max(side*m*gap*sine, 0.0_dp), m)
         span = span_towards_zero(reach/angle, m)
         beyond = density*tail_width(span, angle, side*cot, m, side*nu)
      end if
      p = merge(beyond, 1.0_dp - beyond, side > 0.0_dp)
      x = density/(m*inverse_w) + (s_star - s)*p
   end subroutine radius_independent_tail

   !> The normalised density of phi at cot(phi) = s/w, given also gap = (s - S*)/w.
   pure recursive real(dp) function angle_density(cot, gap, m, nu) result(density)
      real(dp), intent(in) :: cot, gap, m, nu
      real(dp) :: raised, inverse, peak, sine_squared, top, bottom, distance, log_sines, exponent
      integer :: step, steps

      ! The norm is pi exp(-pi nu/2) Gamma(m + 1)/(2**m |Gamma(1 + m/2 + i nu/2)|**2). Its
      ! recurrence in steps of 2 raises m to where Stirling's series holds, and the large factors
      ! then cancel on paper.
      steps = ceiling(0.5_dp*max(stirling_shape - m, 0.0_dp))
      raised = m + 2*steps
      inverse = 1.0_dp/raised
      peak = nu*inverse  ! cot(phi) at the peak of the raised distribution
      sine_squared = 1.0_dp/(1.0_dp + peak**2)
      top = sqrt(raised/(2.0_dp*pi*sine_squared))
      bottom = 1.0_dp
      do step = 1, steps
         top = top*((m + 2*step)*(m + (2*step - 1)))
         bottom = bottom*(((m + 2*step)**2 + nu**2)*sine_squared)
      end do

      distance = merge(cot - peak, gap, steps > 0)
      log_sines = log_ratio((1.0_dp + cot**2)*sine_squared, distance*(cot + peak)*sine_squared)
      exponent = 0.5_dp*m*log_sines - nu*atan2(distance, 1.0_dp + cot*peak) &
                 + stirling_remainder(inverse, inverse**2) &
                 - 2.0_dp*stirling_remainder(2*inverse*sine_squared, 4*inverse**2*sine_squared)
      density = 0.0_dp
      if (exponent < negligible) density = exp(-exponent)*(top/bottom)
   end function angle_density

   !> The integral of the density over the span below `angle`, divided by the density there.
   pure recursive real(dp) function tail_width(span, angle, cot, m, nu)
      real(dp), intent(in) :: span, angle, cot, m, nu
      ! Near 1 the ratio of sines has lost digits that a huge m would magnify. Its series has not.
      real(dp), parameter :: series_reach = 0.01_dp
      real(dp), dimension(nodes) :: ratio, change, width, sines, sine_change, series, logarithm, &
                                    exponent, values
      real(dp) :: half, sine, cosine, x
      integer :: i, k
      call place_nodes(span, ratio, change, width)
      do i = 1, nodes
         half = 0.5_dp*angle*change(i)
         sine = sinc_fit(ubound(sinc_fit, 1))
         cosine = cos_fit(ubound(sinc_fit, 1))
         !GCC$ unroll 16
         do k = ubound(sinc_fit, 1) - 1, 0, -1
            sine = sine*half**2 + sinc_fit(k)
            cosine = cosine*half**2 + cos_fit(k)
         end do
         sine = half*sine
         sine_change(i) = 2.0_dp*sine*(cot*cosine - sine)
         sines(i) = 1.0_dp + sine_change(i)  ! sin(phi)/sin(angle)
         x = min(max(sine_change(i), -series_reach), series_reach)
         series(i) = x*(1.0_dp - x*(1.0_dp/2 - x*(1.0_dp/3 - x*(1.0_dp/4 - x*(1.0_dp/5 &
                     - x*(1.0_dp/6 - x*(1.0_dp/7)))))))
      end do
      call block_log(sines, logarithm)
      logarithm = merge(series, logarithm, abs(sine_change) < series_reach)
      exponent = m*logarithm - (nu*angle)*change
      call block_exp(exponent, values)
      tail_width = angle*panel_sum(width, values)
   end function tail_width
end module mixphase_pdf_radius_independent
