! The mistakes of a first coupling: fields in other units than SI.
!
! Some leave every value in range, so that the scheme cannot see them in any one cell. The Python
! package's check_units has the same rules.
public :: check_units

!> What the rules need to know of the fields.
type :: survey
   real(dp) :: largest(input_count) = -huge(1.0_dp)  !< but the ice number's is of active cells
   real(dp) :: wettest = 0.0_dp    !< the largest S_E in air that is neither very cold nor thin
   ! Of the cells with a pressure from 200 up, which in hPa are the troposphere:
   real(dp) :: bottom(2) = 0.0_dp, top(2) = huge(1.0_dp)  !< p and T at the ends
   real(dp) :: warmest = 0.0_dp
   real(dp) :: warmest_low = 0.0_dp  !< of those from 600 up
end type survey

contains

!> Set an error if a field of the request looks to be in other units.
pure recursive subroutine check_units(job, code, message)
   type(request), intent(in) :: job
   integer, intent(inout) :: code
   character(len=*), intent(inout) :: message
   integer, parameter :: judged(4) = [in_vapour, in_liquid, in_ice_number, in_ice_radius]
   type(survey) :: found
   type(selection) :: chosen
   real(wp) :: x(lanes, in_liquid)
   real(dp) :: cell(in_liquid)
   integer(i8) :: first, total
   integer :: i, k
   x = huge(x)
   total = product(job%grid%extent)
   do first = 0, total - 1, lanes
      call select_run(job%grid, first, int(min(total - first, int(lanes, i8))), chosen)
      call load_air(job, chosen, x(:, in_temperature), x(:, in_pressure))
      do k = 1, size(judged)
         if (job%inputs(judged(k))%place%form == absent) cycle
         call load(job%inputs(judged(k)), chosen, 0.0_wp, x(:, judged(k)))
      end do
      do i = 1, chosen%count
         do k = 1, size(cell)
            cell(k) = known(x(i, k))
         end do
         call add_cell(cell, found)
      end do
   end do
   total = product(job%columns%extent)
   if (job%inputs(in_surface_pressure)%place%form == absent) total = 0
   do first = 0, total - 1, lanes
      call select_run(job%columns, first, int(min(total - first, int(lanes, i8))), chosen)
      call load(job%inputs(in_surface_pressure), chosen, 0.0_wp, x(:, 1))
      do i = 1, chosen%count
         found%largest(in_surface_pressure) = max(found%largest(in_surface_pressure), known(x(i, 1)))
      end do
   end do
   call judge(found, code, message)
end subroutine check_units

!> NaN, infinity and the huge values that stand for them become the lowest number.
pure recursive real(dp) function known(x)
   real(wp), intent(in) :: x
   known = -huge(known)
   if (abs(ordered(x)) < ordered(1.0e19_wp)) known = real(x, dp)
end function known

pure recursive subroutine add_cell(cell, found)
   real(dp), intent(inout) :: cell(in_liquid)
   type(survey), intent(inout) :: found
   associate (t => cell(in_temperature), p => cell(in_pressure), q => cell(in_vapour))
      if (t > homogeneous_freezing .and. p >= lowest_pressure .and. q > 0.0_dp) then
         found%wettest = max(found%wettest, mixphase_supersaturation(q, t, p))
      end if
      if (p >= 200.0_dp .and. t > 0.0_dp) then
         if (p > found%bottom(1)) found%bottom = [p, t]
         if (p < found%top(1)) found%top = [p, t]
         found%warmest = max(found%warmest, t)
         if (p >= 600.0_dp) found%warmest_low = max(found%warmest_low, t)
      end if
      if (t <= homogeneous_freezing .or. t >= melting_point .or. p < lowest_pressure) then
         cell(in_ice_number) = 0.0_dp
      end if
   end associate
   found%largest(:in_liquid) = max(found%largest(:in_liquid), cell)
end subroutine add_cell

!> Pressures that are all below 1100 may be in Pa after all, and the stratopause is as warm as a
!> cloud. But the stratosphere is dry, cold at its foot, and warms upwards.
pure recursive logical function is_in_hectopascals(found)
   type(survey), intent(in) :: found
   associate (vapour => found%largest(in_vapour))
      is_in_hectopascals = found%largest(in_pressure) <= highest_hectopascals &
         .and. found%warmest > homogeneous_freezing &
         .and. .not. (vapour > 0.0_dp .and. vapour <= 2.0e-5_dp) &
         .and. (vapour > 1.0e-4_dp .or. found%warmest_low > 250.0_dp &
                .or. (0.9_dp*found%bottom(1) > found%top(1) .and. found%bottom(2) > found%top(2)))
   end associate
end function is_in_hectopascals

pure recursive subroutine judge(found, code, message)
   type(survey), intent(in) :: found
   integer, intent(inout) :: code
   character(len=*), intent(inout) :: message
   character(len=64) :: cause
   integer :: k
   associate (most => found%largest)
      if (abs(most(in_temperature)) < 100.0_dp) then
         k = in_temperature
         cause = "degrees Celsius; add 273.15 for K"
      else if (is_in_hectopascals(found)) then
         k = in_pressure
         cause = "hPa; multiply by 100 for Pa"
      else if (most(in_surface_pressure) > 0.0_dp .and. most(in_pressure) >= lowest_pressure &
               .and. most(in_surface_pressure) <= highest_hectopascals) then
         k = in_surface_pressure
         cause = "hPa; multiply by 100 for Pa"
      else if (most(in_vapour) > most_vapour .or. found%wettest > 10.0_dp) then
         k = in_vapour
         cause = "g/kg; divide by 1000 for kg/kg"
      else if (most(in_liquid) > most_liquid) then
         k = in_liquid
         cause = "g/kg; divide by 1000 for kg/kg"
      else if (most(in_ice_radius) > ranges(in_ice_radius)%high) then
         k = in_ice_radius
         cause = "micrometres; multiply by 1e-6 for m"
      else if (most(in_ice_number) >= 1.0e-4_dp .and. most(in_ice_number) < 10.0_dp) then
         k = in_ice_number
         cause = "a number per cm3; multiply by 1e6 for m-3"
      else
         return
      end if
      code = mixphase_error_units
      message = "mixphase: the largest "//trim(ranges(k)%name)//" is "//trim(real_text(most(k))) &
                //", which looks like "//cause
   end associate
end subroutine judge
