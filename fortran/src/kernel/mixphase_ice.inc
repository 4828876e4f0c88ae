! The number and mean radius of all the ice, from the masses and numbers that a host carries.

!> Equation 25: N = sum(N_j), m-3, and r = sum(N_j r_j)/N, m.
pure recursive subroutine find_ice(plan, given, ice_number, ice_radius)
   type(call_plan), intent(in) :: plan
   type(view), intent(in) :: given(input_count)
   real(wp), intent(out) :: ice_number(lanes), ice_radius(lanes)
   real(wp), dimension(lanes) :: air_density, content, number, radius
   type(ice_category) :: ice
   integer :: k

   air_density = plan%inverse_air_constant*given(in_pressure)%at%x/given(in_temperature)%at%x
   ice_number = 0.0_wp
   ice_radius = 0.0_wp
   do k = 1, size(ice_categories)
      ice = ice_categories(k)
      if (.not. plan%job%has(ice%mass)) cycle
      content = air_density*given(ice%mass)%at%x
      if (plan%job%has(ice%number)) then
         number = air_density*given(ice%number)%at%x
      else
         call assume_number(ice, given(in_temperature)%at%x, number)
      end if
      if (ice%is_intercept .and. .not. plan%job%has(ice%number)) then
         call size_from_intercept(ice, content, number, radius)
      else
         call size_from_number(ice, content, number, radius)
      end if
      ice_number = ice_number + number
      ice_radius = ice_radius + number*radius
   end do
   ice_radius = ice_radius/max(ice_number, tiny(1.0_wp))
end subroutine find_ice

!> Equation 26: N, m-3, or the intercept N_0, m-4, where the host carries no number.
pure recursive subroutine assume_number(ice, temperature, number)
   type(ice_category), intent(in) :: ice
   real(wp), intent(in) :: temperature(lanes)
   real(wp), intent(out) :: number(lanes)
   real(wp) :: exponent(lanes)
   number = 1.0_wp
   if (abs(ice%slope) > 0.0_dp) then
      exponent = real(ice%slope, wp)*(real(melting_point, wp) - temperature)
      call block_exp(exponent, number)
   end if
   number = min(real(ice%scale, wp)*number, real(ice%most, wp))
end subroutine assume_number

!> Equation 25: r = (content/(8 pi rho N))**(1/3), up to the largest radius. No mass, no number.
pure recursive subroutine size_from_number(ice, content, number, radius)
   type(ice_category), intent(in) :: ice
   real(wp), intent(in) :: content(lanes)  !< kg m-3
   real(wp), intent(inout) :: number(lanes)
   real(wp), intent(out) :: radius(lanes)
   real(wp), parameter :: inverse_largest_cube = real(largest_radius**(-3), wp)
   real(wp) :: cube(lanes), logarithm(lanes)
   cube = content/max(real(8.0_dp*pi*ice%density, wp)*number, inverse_largest_cube*content, &
                      tiny(1.0_wp))
   number = merge(number, 0.0_wp, content > 0.0_wp)
   call block_log(cube, logarithm)
   logarithm = (1.0_wp/3.0_wp)*logarithm
   call block_exp(logarithm, radius)
end subroutine size_from_number

!> Equation 26: the mean diameter is (content/(pi rho N_0))**(1/4), and N is N_0 times that.
pure recursive subroutine size_from_intercept(ice, content, number, radius)
   type(ice_category), intent(in) :: ice
   real(wp), intent(in) :: content(lanes)
   real(wp), intent(inout) :: number(lanes)  !< N_0 on entry, and then N
   real(wp), intent(out) :: radius(lanes)
   radius = 0.5_wp*sqrt(sqrt(content/(real(pi*ice%density, wp)*number)))
   number = (2.0_wp*radius)*number
end subroutine size_from_intercept
