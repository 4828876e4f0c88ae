! The one-way calls, in which the mean of S comes from the surroundings and the ascent.

!> Equation 8: the steady fraction and liquid.
pure recursive subroutine find_steady_state(plan, table, n, rates, temperature, pressure, &
                                            surroundings, radius_noise, fraction, lwc, alpha, &
                                            s_star, threshold, faults)
   type(call_plan), intent(in) :: plan
   real(sp), intent(in) :: table(*)
   integer, intent(in) :: n
   type(cell_rates), intent(in) :: rates
   real(wp), dimension(lanes), intent(in) :: temperature, pressure, surroundings, radius_noise
   real(wp), intent(out) :: fraction(lanes), lwc(lanes)
   real(wp), intent(inout) :: alpha(lanes), s_star(lanes), threshold(lanes)  !< if they are wanted
   integer(ip), intent(inout) :: faults(lanes)
   real(wp), dimension(lanes) :: s_iw, spread, inverse_spread, excess
   real(wp) :: heating  ! p Gamma
   integer :: i

   call find_spread(plan, rates, temperature, s_iw, spread, inverse_spread)
   call find_tail(plan, table, n, rates, radius_noise, s_iw, rates%s_star, spread, inverse_spread, &
                  fraction, excess)

   ! lwc = rho_a q_si min(X, 1 + S_E), where rho_a q_si = E_i/(R_v T).
   lwc = ((plan%inverse_vapour_constant*rates%ice_saturation)*rates%inverse_temperature) &
         *min(excess, 1.0_wp + surroundings)
   if (plan%job%wants_status) then
      excess = real(negligible_excess, wp) - (excess - max(1.0_wp + surroundings, 0.0_wp))
      call flag_negative(excess, mixphase_capped, faults)
   end if
   if (plan%latent_heating) then
      ! Divide by 1 + L_v**2 q_si (1 + S_iw)/(c_p R_v T**2).
      do i = 1, lanes
         heating = (plan%condensation_heating*plan%molar_ratio)*rates%ice_saturation(i) &
                   *(1.0_wp + s_iw(i))*rates%inverse_temperature(i)**2
         lwc(i) = lwc(i)*(pressure(i)/(pressure(i) + heating))
      end do
   end if
   if (any(plan%job%wants([out_alpha, out_s_star, out_s_iw]))) then
      call find_alpha(rates, alpha)
      do i = 1, lanes
         s_star(i) = rates%s_star(i)
         threshold(i) = s_iw(i)
      end do
   end if
end subroutine find_steady_state

!> Equation 19: S_E = q_v/q_si - 1. More vapour than any air holds makes a cell invalid.
pure recursive subroutine find_surroundings(plan, rates, pressure, vapour, surroundings, faults, &
                                            rejected)
   type(call_plan), intent(in) :: plan
   type(cell_rates), intent(in) :: rates
   real(wp), intent(in) :: pressure(lanes), vapour(lanes)
   real(wp), intent(out) :: surroundings(lanes)
   integer(ip), intent(inout) :: faults(lanes)
   logical, intent(inout) :: rejected
   real(wp), parameter :: highest = real(wettest - 1.0_dp, wp)
   real(wp) :: margin(lanes)
   surroundings = vapour*pressure/(plan%molar_ratio*rates%ice_saturation) - 1.0_wp
   margin = highest - surroundings
   call reject_negative(margin, faults, rejected)
   surroundings = min(surroundings, highest)
end subroutine find_surroundings

!> Equation 19: the gain of liquid, kg kg-1, (1 - exp(-lambda dt)) max(0, lwc/rho_a - q_l).
pure recursive subroutine relax_liquid(plan, rates, temperature, pressure, liquid, lwc, gain)
   type(call_plan), intent(in) :: plan
   type(cell_rates), intent(in) :: rates
   real(wp), dimension(lanes), intent(in) :: temperature, pressure, liquid, lwc
   real(wp), intent(out) :: gain(lanes)
   ! Below this the series for 1 - exp(-y) is more exact than the difference.
   real(wp), parameter :: short = merge(1.0e-3_wp, 5.0e-2_wp, is_double)
   real(wp) :: exponent(lanes), share(lanes), y
   integer :: i
   exponent = -min(rates%relaxation*plan%timestep, 50.0_wp)
   call block_exp(exponent, share)
   do i = 1, lanes
      y = -exponent(i)
      gain(i) = y*(1.0_wp - y*(0.5_wp - y*(1.0_wp/6.0_wp - y*(1.0_wp/24.0_wp))))
      share(i) = 1.0_wp - share(i)
   end do
   gain = merge(gain, share, exponent > -short) &
          *max(lwc*plan%gas_constant_air*temperature/pressure - liquid, 0.0_wp)
end subroutine relax_liquid
