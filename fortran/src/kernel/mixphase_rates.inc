! From a cell's state to the coefficients of the equation for S.

!> Equations 1, 3, 5 and 6: E_i, B_d, C and 1/tau_d. What depends on T alone is a fitted polynomial.
pure recursive subroutine find_rates(plan, temperature, pressure, tke, ice_number, mixing_length, &
                                     dissipation, rates)
   type(call_plan), intent(in) :: plan
   real(wp), dimension(lanes), intent(in) :: temperature, pressure, tke, ice_number, &
      mixing_length, dissipation
   type(cell_rates), intent(out) :: rates
   real(wp) :: transport(lanes)       ! T**3 K/(p D)
   real(wp) :: inverse_length(lanes)  ! sqrt(2/3)/L
   real(wp) :: x, t, p, series, turnover, numerator, denominator, inverse
   integer :: i, k

   if (plan%job%length_varies) then
      inverse_length = sqrt(2.0_wp/3.0_wp)/max(mixing_length, shortest_length)
   else
      inverse_length = plan%inverse_length
   end if
   do i = 1, lanes
      x = temperature(i) - real(fit_origin, wp)
      series = ice_saturation_fit(ubound(ice_saturation_fit, 1))
      !GCC$ unroll 16
      do k = ubound(ice_saturation_fit, 1) - 1, 0, -1
         series = series*x + ice_saturation_fit(k)
      end do
      rates%ice_saturation(i) = series
      series = transport_fit(ubound(transport_fit, 1))
      !GCC$ unroll 16
      do k = ubound(transport_fit, 1) - 1, 0, -1
         series = series*x + transport_fit(k)
      end do
      transport(i) = series
      ! With the default dissipation, C = sigma_u/L and 1/tau_d = C_0 sigma_u/(2 L).
      turnover = min(sqrt(tke(i))*inverse_length(i), fastest_rate)
      rates%mixing(i) = max(turnover, plan%slowest_rate)
      rates%decorrelation(i) = max(turnover*plan%half_kolmogorov, plan%slowest_rate)
   end do
   if (plan%job%has(in_dissipation)) then
      call rates_from_dissipation(plan, tke, mixing_length, dissipation, rates%mixing, &
                                  rates%decorrelation)
   end if

   ! B_d = (1/q_si + L_s**2/(c_p R_v T**2)) (4 pi c N/rho_a)/(L_s**2/(K R_v T**2) + R_v T/(E_i D)),
   ! over a common denominator, which shares its one division with 1/T.
   do i = 1, lanes
      t = temperature(i)
      p = pressure(i)
      series = plan%conduction(ubound(conductivity_fit, 1))
      !GCC$ unroll 16
      do k = ubound(conductivity_fit, 1) - 1, 0, -1
         series = series*(t - real(fit_origin, wp)) + plan%conduction(k)
      end do
      numerator = (t*t*p + plan%uptake_heating*rates%ice_saturation(i))*(t*t)*series
      denominator = p*(plan%uptake_conduction*rates%ice_saturation(i) + p*transport(i))
      inverse = 1.0_wp/(t*denominator)
      rates%inverse_temperature(i) = inverse*denominator
      rates%uptake_per_radius(i) = (numerator*inverse)*ice_number(i)
   end do
end subroutine find_rates

!> Equation 6 where the host gives the dissipation.
pure recursive subroutine rates_from_dissipation(plan, tke, mixing_length, dissipation, mixing, &
                                                 decorrelation)
   type(call_plan), intent(in) :: plan
   real(wp), intent(in) :: tke(lanes), mixing_length(lanes), dissipation(lanes)
   real(wp), intent(out) :: mixing(lanes), decorrelation(lanes)
   real(wp) :: power(lanes), logarithm(lanes), numerator
   integer :: i
   ! C = (epsilon/L**2)**(1/3) and 1/tau_d = epsilon C_0/(2 sigma_u**2), neither above fastest_rate.
   do i = 1, lanes
      numerator = sqrt(dissipation(i))
      power(i) = numerator/max(mixing_length(i), numerator*fastest_rate**(-1.5_wp), tiny(1.0_wp))
      numerator = (1.5_wp*plan%half_kolmogorov)*dissipation(i)
      decorrelation(i) = numerator/max(tke(i), numerator*(1.0_wp/fastest_rate), tiny(1.0_wp))
   end do
   call block_log(power, logarithm)
   logarithm = (2.0_wp/3.0_wp)*logarithm
   call block_exp(logarithm, mixing)
   mixing = max(mixing, plan%slowest_rate)
   decorrelation = max(decorrelation, plan%slowest_rate)
end subroutine rates_from_dissipation

!> Equations 4 and 7: how fast S relaxes, how hard it is forced, and towards what.
pure recursive subroutine find_balance(plan, tke, ice_radius, updraft, surroundings, rates)
   type(call_plan), intent(in) :: plan
   real(wp), dimension(lanes), intent(in) :: tke, ice_radius, updraft, surroundings
   type(cell_rates), intent(inout) :: rates
   real(wp) :: inverse_t, lifting, relaxation_time, lift
   integer :: i
   do i = 1, lanes
      ! a = g/(R_a T) (L_s R_a/(c_p R_v T) - 1)
      inverse_t = rates%inverse_temperature(i)
      lifting = (plan%lifting_cooling*inverse_t - plan%lifting_expansion)*inverse_t
      rates%lifting(i) = lifting
      rates%relaxation(i) = rates%uptake_per_radius(i)*ice_radius(i) + rates%mixing(i)
      relaxation_time = 1.0_wp/rates%relaxation(i)
      rates%forcing(i) = (plan%variance_per_tke*tke(i))*lifting**2*relaxation_time
      ! S* = (C S_E + a u)/lambda
      lift = min(max(updraft(i)*relaxation_time, -plan%max_lift), plan%max_lift)
      rates%s_star(i) = (rates%mixing(i)*surroundings(i))*relaxation_time + lifting*lift
   end do
end subroutine find_balance

!> Equation 7: alpha = min(2 lambda/A**2, 1e12), where A**2 = 2 a**2 sigma_u**2 tau_d.
pure recursive subroutine find_alpha(rates, alpha)
   type(cell_rates), intent(in) :: rates
   real(wp), intent(out) :: alpha(lanes)
   real(wp), parameter :: most = real(max_alpha, wp)
   alpha = min(rates%decorrelation/max(rates%forcing, rates%decorrelation*(0.5_wp/most)), most)
end subroutine find_alpha

!> Equations 2 and 9: S_iw, and a normal distribution's standard deviation and its inverse. S_iw
!> waits until here so that it is worked while the divider is busy.
pure recursive subroutine find_spread(plan, rates, temperature, s_iw, spread, inverse_spread)
   type(call_plan), intent(in) :: plan
   type(cell_rates), intent(in) :: rates
   real(wp), intent(in) :: temperature(lanes)
   real(wp), intent(out) :: s_iw(lanes), spread(lanes), inverse_spread(lanes)
   integer, parameter :: degree = size(threshold_fit, 1) - 1
   real(wp) :: memory_weight, forcing, damping, inverse, x, even, odd
   integer :: i, k
   memory_weight = merge(1.0_wp, 0.0_wp, shape_of(plan%pdf) == shape_memory)
   do i = 1, lanes
      ! The variance is 1/alpha, or with memory 1/(alpha (1 + lambda tau_d)): forcing/damping.
      forcing = max(rates%forcing(i), rates%decorrelation(i)*real(1.0_dp/max_alpha, wp))
      damping = rates%decorrelation(i) + memory_weight*rates%relaxation(i)
      inverse = 1.0_wp/sqrt(forcing*damping)
      spread(i) = forcing*inverse
      inverse_spread(i) = damping*inverse
      x = temperature(i) - real(fit_origin, wp)
      even = plan%threshold(degree)*x**2 + plan%threshold(degree - 2)
      odd = plan%threshold(degree - 1)
      !GCC$ unroll 16
      do k = degree/2 - 2, 0, -1
         odd = odd*x**2 + plan%threshold(2*k + 1)
         even = even*x**2 + plan%threshold(2*k)
      end do
      s_iw(i) = even + x*odd
   end do
end subroutine find_spread
