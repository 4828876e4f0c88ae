!> f6: the nonlinear equation with updrafts that have a memory (Jung and Hanggi 1987).
!>
!> z = (1 + S)/(1 + S*) has the density (1 + d z) psi(z)/(z Z), with
!> psi = z**k exp(-k (z - 1) - k d (z - 1)**2/2). As (z - 1)(1 + d z) psi/z = -psi'/k, the mean of z
!> is 1. So Z and the lower tail follow from integrals of (1 + d z) psi, which has no pole at 0.
module mixphase_pdf_nonlinear_red_noise
   use mixphase_kinds, only: dp
   use mixphase_node_math, only: block_exp, block_log
   use mixphase_quadrature, only: nodes, place_nodes, panel_sum, span_of, span_towards_zero, &
                                  normal_reach, gamma_reach
   use mixphase_special, only: negligible, deviance
   implicit none
   private
   public :: nonlinear_red_noise_tail

   !> The largest ratio of a panel's ends; over more, the pole at 0 spoils the rule.
   real(dp), parameter :: widest_panel = 50.0_dp

contains

   !> Equation 14: p = P(S > s) and x = E[max(S - s, 0)], where memory = lambda tau_d.
   pure recursive subroutine nonlinear_red_noise_tail(s, s_star, alpha, memory, p, x)
      real(dp), intent(in) :: s, s_star, alpha, memory
      real(dp), intent(out) :: p, x
      real(dp) :: mean, k, d, t, offset, depth, edge, inverse_norm

      p = merge(1.0_dp, 0.0_dp, s_star > s)
      x = s_star - s
      if (s_star <= -1.0_dp) return  ! all the air ends up at S = -1
      mean = max(1.0_dp + s_star, 0.25_dp*epsilon(s))
      k = alpha*mean
      d = memory*mean
      t = (1.0_dp + s)/mean
      offset = (s - s_star)/mean
      depth = k*(deviance(t, offset) + 0.5_dp*d*offset**2)  ! -ln psi(t)
      if (depth >= negligible) return

      edge = exp(-depth)/k
      inverse_norm = 1.0_dp/norm(k, d)
      ! A wide distribution has most of its mass near z = 0, so its upper tail is the smaller even
      ! at t < 1.
      if (offset < 0.0_dp .and. k*(1.0_dp + d) >= 1.0_dp) then
         p = 1.0_dp - (edge + panel(span_below(t, offset, k, d), t, offset, k, d, 1))*inverse_norm
      else
         p = mass_above(t, offset, k, d)*inverse_norm
      end if
      x = mean*(edge*inverse_norm - offset*p)
   end subroutine nonlinear_red_noise_tail

   !> Z, in two parts that meet at the peak of z psi.
   pure recursive real(dp) function norm(k, d)
      real(dp), intent(in) :: k, d
      real(dp) :: kappa, offset, peak, below, above
      kappa = k*(1.0_dp + d)
      offset = 2.0_dp/(kappa + sqrt(kappa**2 + 4.0_dp*k*d))
      peak = 1.0_dp + offset
      below = span_below(peak, offset, k, d)
      above = span_of(reach_above(peak, offset, k, d))
      norm = panel(below, peak, offset, k, d, 1) + panel(above, peak, offset, k, d, 1)
   end function norm

   !> The integral of (1 + d z) psi/z from t to infinity. Only a very wide distribution needs
   !> several panels.
   pure recursive real(dp) function mass_above(t, offset, k, d) result(total)
      real(dp), intent(in) :: t, offset, k, d
      real(dp) :: top, reach, start, start_offset
      top = max(t, 1.0_dp)
      reach = (top*reach_above(top, max(offset, 0.0_dp), k, d) + (top - t))/t
      start = t
      start_offset = offset
      total = 0.0_dp
      do while (reach > widest_panel - 1.0_dp)
         total = total + panel(span_of(widest_panel - 1.0_dp), start, start_offset, k, d, 0)
         start = start*widest_panel
         start_offset = start - 1.0_dp
         reach = (1.0_dp + reach)/widest_panel - 1.0_dp
      end do
      total = total + panel(span_of(reach), start, start_offset, k, d, 0)
   end function mass_above

   !> The relative step from z = 1 + offset >= 1 over which psi dies away.
   pure recursive real(dp) function reach_above(z, offset, k, d)
      real(dp), intent(in) :: z, offset, k, d
      real(dp) :: slope, curvature
      slope = k*offset*(1.0_dp + d*z)
      curvature = k*d*z**2
      reach_above = min(gamma_reach(slope, k + curvature), normal_reach(slope, curvature))
   end function reach_above

   !> The span from z = 1 + offset towards 0 over which psi dies away.
   pure recursive real(dp) function span_below(z, offset, k, d)
      real(dp), intent(in) :: z, offset, k, d
      real(dp) :: slope
      slope = max(-k*offset*(1.0_dp + d*z), 0.0_dp)
      span_below = span_towards_zero(normal_reach(slope, k*(1.0_dp + d*z**2)), k)
   end function span_below

   !> The integral of z**(order - 1) (1 + d z) psi over a span from start = 1 + offset.
   pure recursive real(dp) function panel(span, start, offset, k, d, order)
      real(dp), intent(in) :: span, start, offset, k, d
      integer, intent(in) :: order  !< of the moment: 0 or 1
      real(dp), dimension(nodes) :: ratio, change, width, z, logarithm, exponent, psi
      integer :: i
      call place_nodes(span, ratio, change, width)
      z = start*ratio
      call block_log(z, logarithm)
      !$omp simd
      do i = 1, nodes
         ! The max changes nothing, but keeps any compiler from adding the 1 after the logarithm.
         exponent(i) = k*((logarithm(i) - max(z(i) - 1.0_dp, -1.0_dp)) &
                          - 0.5_dp*d*(offset + start*change(i))**2)
         width(i) = width(i)*(1.0_dp + d*z(i))
      end do
      if (order == 0) width = width/z
      call block_exp(exponent, psi)
      panel = start*panel_sum(width, psi)
   end function panel
end module mixphase_pdf_nonlinear_red_noise
