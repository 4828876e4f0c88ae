! The share of a cell beyond a threshold s, and the mean excess over it.

!> Equations 9 to 14: P(S > s) and E[max(S - s, 0)] under the chosen distribution.
pure recursive subroutine find_tail(plan, table, n, rates, radius_noise, s, s_star, spread, &
                                    inverse_spread, fraction, excess)
   type(call_plan), intent(in) :: plan
   real(sp), intent(in) :: table(*)
   integer, intent(in) :: n
   type(cell_rates), intent(in) :: rates
   real(wp), dimension(lanes), intent(in) :: radius_noise, s, s_star, spread, inverse_spread
   real(wp), intent(out) :: fraction(lanes), excess(lanes)
   if (is_normal(plan%pdf)) then
      call normal_tail(s, s_star, spread, inverse_spread, fraction, excess)
   else
      call skewed_tail(plan, table, n, rates, radius_noise, s, s_star, fraction, excess)
   end if
end subroutine find_tail

!> Equation 9: P = Phi(-z) and X = spread (phi(z) - z Phi(-z)), from their values at |z|.
pure recursive subroutine normal_tail(s, s_star, spread, inverse_spread, fraction, excess)
   real(wp), dimension(lanes), intent(in) :: s, s_star, spread, inverse_spread
   real(wp), intent(out) :: fraction(lanes), excess(lanes)
   real(wp) :: z(lanes), beyond(lanes), side
   integer :: i
   z = (s - s_star)*inverse_spread
   call block_normal_tail(z, beyond, excess)
   do i = 1, lanes
      ! A choice between results of arithmetic would keep a careful compiler from vectorising.
      side = sign(1.0_wp, z(i))
      fraction(i) = max(-side, 0.0_wp) + side*beyond(i)
      excess(i) = spread(i)*(max(-z(i), 0.0_wp) + excess(i))
   end do
end subroutine normal_tail

!> Equations 10 to 14, which are worked in double whatever the host's precision.
pure recursive subroutine skewed_tail(plan, table, n, rates, radius_noise, s, s_star, fraction, &
                                      excess)
   type(call_plan), intent(in) :: plan
   real(sp), intent(in) :: table(*)
   integer, intent(in) :: n
   type(cell_rates), intent(in) :: rates
   real(wp), intent(in) :: radius_noise(lanes), s(lanes), s_star(lanes)
   real(wp), intent(out) :: fraction(lanes), excess(lanes)
   real(dp) :: threshold(lanes), centre(lanes), alpha(lanes), shape(lanes), p(lanes), x(lanes)

   call find_alpha(rates, excess)
   alpha = real(excess, dp)
   threshold = real(s, dp)
   centre = real(s_star, dp)
   select case (shape_of(plan%pdf))
   case (shape_shift)
      shape = plan%gamma_shift
   case (shape_noise)  ! m = 2 lambda/(B_d sigma_r)**2
      shape = 2.0_dp*real(rates%relaxation, dp)
      shape = shape/max((real(rates%uptake_per_radius, dp)*real(radius_noise, dp))**2, &
                        shape*(1.0_dp/max_noise_shape))
   case default  ! lambda tau_d, which a distribution with no shape of its own ignores
      shape = real(rates%relaxation, dp)/real(rates%decorrelation, dp)
   end select
   if (plan%use_table) then
      call table_tail(plan%pdf, table, n, threshold, centre, alpha, shape, p, x)
   else
      call exact_tail(plan%pdf, n, threshold, centre, alpha, shape, p, x)
   end if
   p(n + 1:) = 0.0_dp
   x(n + 1:) = 0.0_dp
   fraction = real(p, wp)
   excess = real(min(x, unlimited), wp)
end subroutine skewed_tail
