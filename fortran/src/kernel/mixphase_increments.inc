! What a step changes. This is always worked in the host's precision, so that it conserves to that
! rounding and never takes more water than there is, whatever precision the rest had.

!> Equation 18: the changes in temperature, vapour and liquid, within the step's limits.
pure recursive subroutine find_increments(plan, aim, vapour, liquid, delta_temperature, &
                                          delta_vapour, delta_liquid, faults)
   type(call_plan), intent(in) :: plan
   real(wp), intent(in) :: aim(lanes)  !< as `compute_block` gives it
   real(wp), intent(in) :: vapour(lanes), liquid(lanes)
   real(wp), intent(out) :: delta_temperature(lanes), delta_vapour(lanes), delta_liquid(lanes)
   integer(ip), intent(inout) :: faults(lanes)
   real(wp) :: change(lanes), replaced, most_lost, condensed
   integer :: i
   replaced = merge(1.0_wp, 0.0_wp, plan%is_two_way)
   most_lost = merge(plan%max_condensed, 0.0_wp, plan%evaporate)
   do i = 1, lanes
      change(i) = aim(i) - replaced*liquid(i)
      condensed = max(min(change(i), vapour(i), plan%max_condensed), 0.0_wp - most_lost)
      delta_temperature(i) = plan%warming_per_liquid*condensed
      delta_vapour(i) = 0.0_wp - condensed
      delta_liquid(i) = condensed
   end do
   if (.not. plan%job%wants_status) return
   if (.not. plan%evaporate) change = max(change, 0.0_wp)
   change = min(min(vapour, plan%max_condensed) - change, change + plan%max_condensed)
   call flag_negative(change, mixphase_capped, faults)
end subroutine find_increments

!> Equation 27: the change in the droplets, kg-1. Evaporation removes them in proportion to mass.
!> Condensation brings them up to N_c in the cloudy part, if there are aerosols and liquid enough.
pure recursive subroutine follow_liquid(plan, temperature, pressure, liquid, droplets, aerosols, &
                                        condensed, fraction, change)
   type(call_plan), intent(in) :: plan
   real(wp), dimension(lanes), intent(in) :: temperature, pressure, liquid, droplets, aerosols, &
      condensed, fraction
   real(wp), intent(out) :: change(lanes)
   real(wp) :: in_new_cloud(lanes), lost(lanes), wanted, evaporated, share
   integer :: i
   in_new_cloud = (plan%droplet_number*plan%gas_constant_air)*temperature/pressure
   if (plan%job%has(in_aerosols_per_kg)) in_new_cloud = min(in_new_cloud, droplets + aerosols)
   do i = 1, lanes
      wanted = min(fraction(i)*in_new_cloud(i), &
                   (liquid(i) + condensed(i))*real(1.0_dp/lightest_droplet, wp))
      change(i) = max(wanted - droplets(i), 0.0_wp)
      evaporated = max(-condensed(i), 0.0_wp)
      ! Under fast math the share can round to more than 1, which would leave a negative number.
      share = min(evaporated/max(liquid(i), evaporated, tiny(1.0_wp)), 1.0_wp)
      lost(i) = 0.0_wp - droplets(i)*share
   end do
   change = merge(change, lost, condensed > 0.0_wp)
end subroutine follow_liquid
