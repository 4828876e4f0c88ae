! Reads the levels of a call's columns, and judges whether the mixing length can use them.

!> Load an input and clip it. Where it is bad it becomes harmless, and the margin negative.
pure recursive subroutine read_input(input, chosen, job, x, margin)
   integer, intent(in) :: input
   type(selection), intent(in) :: chosen
   type(request), intent(inout) :: job
   real(dp), intent(out) :: x(lanes)
   real(dp), intent(inout) :: margin(lanes)
   real(wp) :: given(lanes)
   call load(job%inputs(input), chosen, harmless(input), given)
   call screen(input, given, margin, job%is_suspect)
   x = real(given, dp)
end subroutine read_input

pure recursive subroutine screen(input, x, margin, is_suspect)
   integer, intent(in) :: input
   real(wp), intent(inout) :: x(lanes)
   real(dp), intent(inout) :: margin(lanes)
   logical, intent(inout) :: is_suspect
   integer(ip) :: faults(lanes)
   if (is_ordinary(input, x)) return
   faults = 0_ip
   call repair(input, x, faults)
   margin = merge(margin, -1.0_dp, iand(faults, int(bad_cell, ip)) == 0_ip)
   if (iand(iany(faults), int(mixphase_invalid, ip)) /= 0_ip) is_suspect = .true.
end subroutine screen

!> Equation 20: what condensation leaves unchanged. Where the margin is negative a level is not
!> usable, and its numbers are only harmless.
pure recursive subroutine read_levels(c, chosen, job, temperature, pressure, tke, moisture, margin)
   type(closure), intent(in) :: c
   type(selection), intent(in) :: chosen
   type(request), intent(inout) :: job
   real(dp), intent(out) :: temperature(lanes)  !< T_l, K
   real(dp), intent(out) :: pressure(lanes), tke(lanes)
   real(dp), intent(out) :: moisture(lanes)     !< q_v + q_l, or for the preset S_E
   real(dp), intent(out) :: margin(lanes)
   real(wp), dimension(lanes) :: t, p, energy, vapour, liquid
   real(dp) :: surplus, usable
   integer :: humidity, i

   ! Levels lie far apart in memory. With all the loads first, their waits overlap.
   humidity = merge(in_vapour, in_env_supersaturation, c%has_total_water)
   call load_air(job, chosen, t, p)
   call load(job%inputs(in_tke), chosen, harmless(in_tke), energy)
   call load(job%inputs(humidity), chosen, harmless(humidity), vapour)
   if (c%has_total_water) then
      call load(job%inputs(in_liquid), chosen, harmless(in_liquid), liquid)
   else
      liquid = 0.0_wp
   end if
   margin = 0.0_dp
   call screen(in_temperature, t, margin, job%is_suspect)
   call screen(in_pressure, p, margin, job%is_suspect)
   call screen(in_tke, energy, margin, job%is_suspect)
   call screen(humidity, vapour, margin, job%is_suspect)
   call screen(in_liquid, liquid, margin, job%is_suspect)
   surplus = 0.0_dp
   do i = 1, lanes
      usable = real(t(i), dp) - c%warming_per_liquid*real(liquid(i), dp)
      temperature(i) = min(max(usable, coldest_profile), warmest_profile)
      pressure(i) = max(real(p(i), dp), least_pressure)
      tke(i) = real(energy(i), dp)
      moisture(i) = real(vapour(i), dp) + real(liquid(i), dp)
      margin(i) = min(margin(i), usable - coldest_profile, warmest_profile - usable, &
                      real(p(i), dp) - least_pressure)
      surplus = max(surplus, real(vapour(i), dp) - most_vapour, real(liquid(i), dp) - most_liquid)
   end do
   if (surplus > 0.0_dp .and. c%has_total_water) job%is_suspect = .true.
end subroutine read_levels

!> Read a new block into the lanes above the levels that the columns hold back.
pure recursive subroutine read_block(c, chosen, job, air, margin)
   type(closure), intent(in) :: c
   type(selection), intent(in) :: chosen
   type(request), intent(inout) :: job
   type(air_levels), intent(inout) :: air
   real(dp), intent(out) :: margin(lanes)
   real(dp), parameter :: soaked = 7.0_dp  !< from this H on, the vapour may be invalid
   real(dp) :: moisture(lanes), wettest_level
   integer :: i
   i = air%width + 1
   call read_levels(c, chosen, job, air%temperature(i:), air%pressure(i:), air%tke(i:), moisture, &
                    margin)
   call find_humidity(c, air%temperature(i:), air%pressure(i:), moisture, air%humidity(i:), &
                      air%lift_per_excess(i:), wettest_level)
   if (wettest_level > soaked .and. job%kind == call_profile_length) job%is_suspect = .true.
end subroutine read_block

!> The pressure at each column's first usable level, going the way of the tile; or 0.
pure recursive subroutine find_first_pressure(c, at, job, first)
   type(closure), intent(in) :: c
   type(tile), intent(in) :: at
   type(request), intent(inout) :: job
   real(dp), intent(out) :: first(lanes)
   type(selection) :: chosen
   real(dp), dimension(lanes) :: temperature, pressure, tke, moisture, margin
   integer :: under, count, lacking, i, j
   first = 0.0_dp
   lacking = at%width
   ! The end level nearly always serves, so it is read alone.
   under = 0
   count = 1
   do while (under < at%levels .and. lacking > 0)
      call select_levels(job%grid, at, under, count, chosen)
      call read_levels(c, chosen, job, temperature, pressure, tke, moisture, margin)
      if (least(-margin) <= 0.0_dp) then
         do j = 0, (count - 1)*at%width, at%width
            do i = 1, at%width
               if (margin(j + i) < 0.0_dp .or. first(i) > 0.0_dp) cycle
               first(i) = pressure(j + i)
               lacking = lacking - 1
            end do
         end do
      end if
      under = under + count
      count = min(lanes/at%width, at%levels - under)
   end do
end subroutine find_first_pressure

!> Each column's surface pressure, Pa, or 0 where it is not known.
pure recursive subroutine read_ground(at, job, ground)
   type(tile), intent(in) :: at
   type(request), intent(inout) :: job
   real(dp), intent(out) :: ground(lanes)
   type(selection) :: chosen
   real(dp) :: margin(lanes)
   ground = 0.0_dp
   if (job%inputs(in_surface_pressure)%place%form == absent) return
   margin = 0.0_dp
   call select_cells(job%columns, at%width, at%column, chosen)
   call read_input(in_surface_pressure, chosen, job, ground, margin)
   if (job%kind == call_step .and. any(ground > 0.0_dp .and. ground <= highest_hectopascals)) then
      job%is_suspect = .true.
   end if
end subroutine read_ground
