!> Carries rising air up some columns, from one block of their levels to the next.
!>
!> A level's length needs the next usable level above it. So each column holds its last usable level
!> back, and finishes it when the next one comes.
module mixphase_ascent
   use mixphase_kinds, only: dp, i8, lanes
   use mixphase_catalogue, only: default_length, least_pressure, thinnest_layer, standard_lapse
   use mixphase_thermals, only: find_depth, cross_layer, find_length, air_levels, air_layers, &
                                closure
   implicit none
   private
   public :: start_ascent, is_regular, climb_regular, climb, finish_ascent, least

   type, public :: ascent
      type(air_levels) :: air        !< the held levels in its first lanes, and then a new block
      real(dp) :: ground(lanes)      !< each column's surface pressure, Pa, or 0
      integer(i8) :: held(lanes)     !< the cell that it holds back, from 0; or -1
      logical :: is_lowest(lanes)    !< whether that is its lowest
      logical :: is_even             !< whether all hold the last level read, and none its lowest
   end type ascent

   !> Cells, counted from 0, and their mixing lengths.
   type, public :: batch
      integer :: count
      integer(i8) :: cell(lanes)
      real(dp) :: length(lanes)  !< m; negative where the pressure turns back
   end type batch

   ! What a lane of a new block is to its column.
   integer, parameter :: passed_over = 0, lowest_level = 1, second_level = 2, higher_level = 3

contains

   pure recursive subroutine start_ascent(width, rise)
      integer, intent(in) :: width
      type(ascent), intent(inout) :: rise
      ! Lanes that hold no level are computed too, so they need harmless numbers.
      rise%air%width = width
      rise%air%temperature = 260.0_dp
      rise%air%pressure = 1.0e5_dp
      rise%air%tke = 0.0_dp
      rise%air%humidity = 0.0_dp
      rise%air%lift_per_excess = 0.0_dp
      rise%air%height = 0.0_dp
      rise%air%excess = 0.0_dp
      rise%air%stability_below = 0.0_dp
      rise%air%humidity_below = 0.0_dp
      rise%held = -1
      rise%is_lowest = .false.
      rise%is_even = .false.
   end subroutine start_ascent

   !> As `minval`, which must mind NaN and so does not vectorise.
   pure recursive real(dp) function least(x)
      real(dp), intent(in) :: x(lanes)
      integer :: i
      least = huge(x)
      do i = 1, lanes
         least = min(least, x(i))
      end do
   end function least

   !> Whether a new block of n usable levels simply follows the one before.
   pure recursive logical function is_regular(n, rise)
      integer, intent(in) :: n
      type(ascent), intent(in) :: rise
      real(dp) :: fall(lanes)
      integer :: i
      do i = 1, lanes
         fall(i) = rise%air%pressure(i) - rise%air%pressure(i + rise%air%width)
      end do
      if (n < lanes) fall(n + 1:) = 0.0_dp
      is_regular = rise%is_even .and. least(fall) >= 0.0_dp
   end function is_regular

   !> Climb through a regular block, and give the lengths of the levels just under its own.
   pure recursive subroutine climb_regular(c, n, shift, rise, length)
      type(closure), intent(in) :: c
      integer, intent(in) :: n
      integer(i8), intent(in) :: shift  !< from a held cell to the next that its column holds
      type(ascent), intent(inout) :: rise
      real(dp), intent(out) :: length(lanes)
      type(air_layers) :: layer
      integer :: role(lanes), w
      w = rise%air%width
      rise%held = rise%held + shift
      if (n > w) then
         role = higher_level
         call climb_in_turn(c, n, role, rise, length)
         return
      end if
      ! With one level in the block, no lane waits for another.
      associate (air => rise%air)
         call find_depth(c, air, layer%depth)
         layer%depth = max(layer%depth, thinnest_layer)
         call cross_layer(c, air, layer)
         call put(layer%stability, air%stability_below(w + 1:))
         call find_length(c, air, length)
         air%height(:lanes) = air%height(:lanes) + layer%depth
         air%excess(:lanes) = relaxed(air%excess(:lanes), layer%mixed, layer%steady)
         air%stability_below(:lanes) = layer%stability
         air%humidity_below(:lanes) = air%humidity(:lanes)
         call hold_last_levels(n, air, with_rising_air=.false.)
      end associate
   end subroutine climb_regular

   !> Climb through any block: that of a column's first levels, or one with a level to pass over.
   !> Each lane finishes the level that its column held, or is passed over and so finished itself.
   pure recursive subroutine climb(c, n, cell, margin, rise, finished)
      type(closure), intent(in) :: c
      integer, intent(in) :: n
      integer(i8), intent(in) :: cell(lanes)
      real(dp), intent(in) :: margin(lanes)  !< negative where a level is not usable
      type(ascent), intent(inout) :: rise
      type(batch), intent(out) :: finished
      real(dp) :: length(lanes)
      integer :: role(lanes), lane(lanes), column, w, i
      logical :: turns_back

      w = rise%air%width
      finished%count = 0
      finished%length = default_length
      column = 0
      do i = 1, n
         column = merge(1, column + 1, column == w)
         turns_back = margin(i) >= 0.0_dp .and. rise%held(column) >= 0 &
                      .and. rise%air%pressure(i + w) > rise%air%pressure(i)
         if (margin(i) < 0.0_dp .or. turns_back) then
            role(i) = passed_over
            call repeat_level(i, rise%air)
            call add(cell(i), 0, finished, lane)
            if (turns_back) finished%length(finished%count) = -1.0_dp
            cycle
         else if (rise%held(column) < 0) then
            role(i) = lowest_level
            rise%air%height(i + w) = ground_distance(c, rise%ground(column), rise%air, i + w)
         else
            role(i) = merge(second_level, higher_level, rise%is_lowest(column))
            call add(rise%held(column), i, finished, lane)
         end if
         rise%held(column) = cell(i)
         rise%is_lowest(column) = role(i) == lowest_level
      end do
      rise%is_even = all(role(n - w + 1:n) >= second_level)
      if (any(role(:n) >= second_level)) then
         call climb_in_turn(c, n, role, rise, length)
         call gather(length, lane, finished)
         return
      end if
      do i = 1, n
         if (role(i) == passed_over) rise%air%height(i + w) = rise%air%height(i)
         call pass_up(i, rise%air)
      end do
      call hold_last_levels(n, rise%air, with_rising_air=.true.)
   end subroutine climb

   !> Equation 21 in lanes that may lie above each other, and the length at the base of each layer.
   pure recursive subroutine climb_in_turn(c, n, role, rise, length)
      type(closure), intent(in) :: c
      integer, intent(in) :: n, role(lanes)
      type(ascent), intent(inout) :: rise
      real(dp), intent(out) :: length(lanes)
      type(air_layers) :: layer
      integer :: w, i
      w = rise%air%width
      associate (air => rise%air)
         call find_depth(c, air, layer%depth)
         layer%depth = max(layer%depth, thinnest_layer)
         do i = 1, n
            if (role(i) == second_level) air%height(i) = max(air%height(i), 0.5_dp*layer%depth(i))
            if (role(i) >= second_level) air%height(i + w) = air%height(i) + layer%depth(i)
            if (role(i) == passed_over) air%height(i + w) = air%height(i)
         end do
         call cross_layer(c, air, layer)
         do i = 1, n
            if (role(i) < second_level) then
               call pass_up(i, air)
               cycle
            else if (role(i) == second_level) then
               air%excess(i) = layer%source(i)*min(layer%reach(i), air%height(i))
               air%stability_below(i) = 0.0_dp
               air%humidity_below(i) = air%humidity(i + w)  ! dH is 0 at a column's ends
            end if
            air%excess(i + w) = relaxed(air%excess(i), layer%mixed(i), layer%steady(i))
            air%stability_below(i + w) = layer%stability(i)
            air%humidity_below(i + w) = air%humidity(i)
         end do
         call find_length(c, air, length)
         call hold_last_levels(n, air, with_rising_air=.true.)
      end associate
   end subroutine climb_in_turn

   !> Finish each column's highest usable level.
   pure recursive subroutine finish_ascent(c, rise, finished)
      type(closure), intent(in) :: c
      type(ascent), intent(inout) :: rise
      type(batch), intent(out) :: finished
      real(dp), parameter :: unknown_height = 1.0e20_dp  !< m
      type(air_layers) :: layer
      real(dp) :: length(lanes), height(lanes)
      integer :: lane(lanes), w, i

      w = rise%air%width
      associate (air => rise%air)
         if (any(rise%is_lowest(:w))) then
            ! A level with no neighbour lies amid a layer of 1 m, with one humidity throughout.
            layer%depth = 1.0_dp
            do i = 1, w
               call repeat_level(i, air)
               air%temperature(i) = air%temperature(i) + 0.5_dp*standard_lapse
               air%temperature(i + w) = air%temperature(i + w) - 0.5_dp*standard_lapse
               height(i) = merge(unknown_height, max(air%height(i), thinnest_layer), &
                                 rise%ground(i) < least_pressure)
               air%height(i) = height(i) - 0.5_dp
            end do
            call cross_layer(c, air, layer)
         end if
         finished%count = 0
         finished%length = default_length
         do i = 1, w
            if (rise%held(i) < 0) cycle
            if (rise%is_lowest(i)) then
               air%excess(i) = layer%source(i)*min(layer%reach(i), height(i))
               air%stability_below(i) = layer%stability(i)
            end if
            air%humidity(i + w) = air%humidity_below(i)
            air%stability_below(i + w) = 0.0_dp
            call add(rise%held(i), i, finished, lane)
         end do
         call find_length(c, air, length)
      end associate
      call gather(length, lane, finished)
   end subroutine finish_ascent

   !> The height of a lane's level above the ground, m, or 0 where the ground is not known.
   pure recursive real(dp) function ground_distance(c, ground, air, i) result(height)
      type(closure), intent(in) :: c
      real(dp), intent(in) :: ground
      type(air_levels), intent(in) :: air
      integer, intent(in) :: i
      height = 0.0_dp
      if (ground > air%pressure(i)) then
         height = c%scale_height*air%temperature(i)*log(ground/air%pressure(i))
      end if
   end function ground_distance

   elemental real(dp) function relaxed(excess, mixed, steady)
      real(dp), intent(in) :: excess, mixed, steady
      relaxed = excess + mixed*(steady - excess)
   end function relaxed

   !> List a cell as finished, with the lane in which its length will be, or 0.
   pure recursive subroutine add(cell, i, finished, lane)
      integer(i8), intent(in) :: cell
      integer, intent(in) :: i
      type(batch), intent(inout) :: finished
      integer, intent(inout) :: lane(lanes)
      finished%count = finished%count + 1
      finished%cell(finished%count) = cell
      lane(finished%count) = i
   end subroutine add

   pure recursive subroutine gather(length, lane, finished)
      real(dp), intent(in) :: length(lanes)
      integer, intent(in) :: lane(lanes)
      type(batch), intent(inout) :: finished
      integer :: i
      do i = 1, finished%count
         if (lane(i) > 0) finished%length(i) = length(lane(i))
      end do
   end subroutine gather

   !> Let a level stand in for the one above it.
   pure recursive subroutine repeat_level(i, air)
      integer, intent(in) :: i
      type(air_levels), intent(inout) :: air
      air%temperature(i + air%width) = air%temperature(i)
      air%pressure(i + air%width) = air%pressure(i)
      air%tke(i + air%width) = air%tke(i)
      air%humidity(i + air%width) = air%humidity(i)
      air%lift_per_excess(i + air%width) = air%lift_per_excess(i)
   end subroutine repeat_level

   !> Likewise for what the rising air has brought to it.
   pure recursive subroutine pass_up(i, air)
      integer, intent(in) :: i
      type(air_levels), intent(inout) :: air
      air%excess(i + air%width) = air%excess(i)
      air%stability_below(i + air%width) = air%stability_below(i)
      air%humidity_below(i + air%width) = air%humidity_below(i)
   end subroutine pass_up

   !> Move the highest level of a block of n lanes to the first lanes, ready for the next block.
   pure recursive subroutine hold_last_levels(n, air, with_rising_air)
      integer, intent(in) :: n
      type(air_levels), intent(inout) :: air
      logical, intent(in) :: with_rising_air
      call move_down(n, air%temperature)
      call move_down(n, air%pressure)
      call move_down(n, air%tke)
      call move_down(n, air%humidity)
      call move_down(n, air%lift_per_excess)
      if (.not. with_rising_air) return
      call move_down(n, air%height)
      call move_down(n, air%excess)
      call move_down(n, air%stability_below)
      call move_down(n, air%humidity_below)
   end subroutine hold_last_levels

   pure recursive subroutine move_down(n, x)
      integer, intent(in) :: n
      real(dp), intent(inout) :: x(2*lanes)
      real(dp) :: moved(lanes)
      if (n == lanes) then
         x(:lanes) = x(lanes + 1:)
      else
         call put(x(n + 1:), moved)
         call put(moved, x)
      end if
   end subroutine move_down

   pure recursive subroutine put(from, to)
      real(dp), intent(in) :: from(lanes)
      real(dp), intent(out) :: to(lanes)
      to = from
   end subroutine put
end module mixphase_ascent
