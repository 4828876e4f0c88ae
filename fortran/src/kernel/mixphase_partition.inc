! The two-way step, in which the mean of S is that of the host's own water.

!> Equations 15 to 17: the liquid, kg kg-1, that the cell keeps. Saturations are held as p q, which
!> needs no division by the pressure.
pure recursive subroutine share_water(plan, table, n, rates, temperature, pressure, radius_noise, &
                                      vapour, liquid, saturation, fraction, lwc, kept, faults, &
                                      rejected)
   type(call_plan), intent(in) :: plan
   real(sp), intent(in) :: table(*)
   integer, intent(in) :: n
   type(cell_rates), intent(in) :: rates
   real(wp), dimension(lanes), intent(in) :: temperature, pressure, radius_noise, vapour, liquid, &
      saturation
   real(wp), intent(out) :: fraction(lanes), lwc(lanes), kept(lanes)
   integer(ip), intent(inout) :: faults(lanes)
   logical, intent(inout) :: rejected
   real(wp), parameter :: lowest = real(driest, wp), highest = real(wettest, wp)
   real(wp), dimension(lanes) :: threshold, mean, spread, inverse_spread, excess, margin
   real(wp) :: liquid_per_excess(lanes)  ! q_si/(1 + Gamma)
   real(wp) :: ratio, displaced, over_ice, heated, inverse
   integer :: i

   ! s = q_sw/q_si - 1
   call find_spread(plan, rates, temperature, threshold, spread, inverse_spread)
   if (plan%job%has(in_saturation)) then
      do i = 1, lanes
         ratio = saturation(i)*pressure(i)/(plan%molar_ratio*rates%ice_saturation(i))
         margin(i) = min(ratio - lowest, highest - ratio)
         threshold(i) = min(max(ratio, lowest), highest) - 1.0_wp
      end do
      call reject_negative(margin, faults, rejected)
   else
      ! With q_sw = epsilon E_w/(p - kappa E_w), s = (p S_iw + kappa E_w)/(p - kappa E_w).
      do i = 1, lanes
         displaced = (plan%vapour_share*rates%ice_saturation(i))*(1.0_wp + threshold(i))
         threshold(i) = (pressure(i)*threshold(i) + displaced)/(pressure(i) - displaced)
      end do
   end if
   ! Gamma = L_v**2 q_sw/(c_p R_v T**2), and the mean of S is (q_v + (1 + Gamma) q_l)/q_si - 1.
   do i = 1, lanes
      over_ice = plan%molar_ratio*rates%ice_saturation(i)  ! p q_si
      heated = pressure(i) + (plan%condensation_heating*rates%inverse_temperature(i)**2) &
               *(over_ice*threshold(i) + over_ice)         ! p (1 + Gamma)
      inverse = 1.0_wp/(over_ice*heated)
      liquid_per_excess(i) = over_ice**2*inverse
      mean(i) = (pressure(i)*vapour(i) + heated*liquid(i))*(heated*inverse) - 1.0_wp
      margin(i) = highest*over_ice - pressure(i)*vapour(i)
   end do
   call reject_negative(margin, faults, rejected)
   call find_tail(plan, table, n, rates, radius_noise, threshold, mean, spread, inverse_spread, &
                  fraction, excess)
   ! q_l' = min(q_si X/(1 + Gamma), q_v + q_l), and lwc = rho_a q_l'.
   do i = 1, lanes
      kept(i) = min(liquid_per_excess(i)*excess(i), vapour(i) + liquid(i))
      lwc(i) = ((plan%inverse_air_constant*pressure(i))*rates%inverse_temperature(i))*kept(i)
   end do
   if (plan%job%wants_status) then
      margin = (vapour + liquid) - liquid_per_excess*excess &
               + (real(negligible_excess, wp)*plan%molar_ratio)*rates%ice_saturation/pressure
      call flag_negative(margin, mixphase_capped, faults)
   end if
end subroutine share_water
