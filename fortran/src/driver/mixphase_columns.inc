! The walk up a call's columns, which hands each level's mixing length on to what needs it.
public :: run_columns
! So that no compiler folds these into their callers, where their stacks would add up.
public :: choose_columns, store_updraft, read_block, climb_irregular

contains

!> Fill the outputs of columns `first` to `last`, counted from 1.
recursive subroutine run_columns(settings, numbers, table, first, last, job)
   type(scheme_settings), intent(in) :: settings
   type(thermal_numbers), intent(in) :: numbers
   real(sp), intent(in) :: table(*)
   integer(i8), intent(in) :: first, last
   type(request), intent(inout) :: job
   type :: choice  ! ifx would share a plain procedure pointer between threads
      procedure(run_step), pointer, nopass :: run
   end type choice
   type(choice), volatile :: chosen
   type(closure) :: c
   if (job%levels == 0) return
   c = plan_closure(settings, numbers, job%kind /= call_calibrated_inputs)
   ! Through a volatile pointer, so that only a step has the step's workspace on its stack.
   chosen%run => run_lengths
   if (job%kind == call_step) chosen%run => run_step
   call run_with(chosen%run)
contains
   !> gfortran 12 cannot pass `table` in a call of the component itself.
   recursive subroutine run_with(run)
      procedure(run_step) :: run
      call run(settings, c, table, first, last, job)
   end subroutine run_with
end subroutine run_columns

recursive subroutine run_step(settings, c, table, first, last, job)
   type(scheme_settings), intent(in) :: settings
   type(closure), intent(in) :: c
   real(sp), intent(in) :: table(*)
   integer(i8), intent(in) :: first, last
   type(request), intent(inout) :: job
   type(workspace), target :: work
   call prepare(settings, job, work)
   call run_tiles(c, table, first, last, job, work%chosen, work=work)
   call drain(table, job, work)
end subroutine run_step

recursive subroutine run_lengths(settings, c, table, first, last, job)
   type(scheme_settings), intent(in) :: settings
   type(closure), intent(in) :: c
   real(sp), intent(in) :: table(*)
   integer(i8), intent(in) :: first, last
   type(request), intent(inout) :: job
   type(selection), target :: chosen
   type(holding_plan) :: preset
   call plan_holding(settings, c%numbers%barrier, preset)
   call run_tiles(c, table, first, last, job, chosen, preset=preset)
end subroutine run_lengths

recursive subroutine run_tiles(c, table, first, last, job, chosen, work, preset)
   type(closure), intent(in) :: c
   real(sp), intent(in) :: table(*)
   integer(i8), intent(in) :: first, last
   type(request), intent(inout) :: job
   type(selection), intent(inout), target :: chosen  !< in a step, that of the workspace
   type(workspace), intent(inout), target, optional :: work
   type(holding_plan), intent(in), optional :: preset
   type(tile) :: at
   integer(i8) :: start, columns(lanes)
   integer :: width, upright
   do start = first - 1, last - 1, lanes
      width = int(min(last - start, int(lanes, i8)))
      call choose_columns(c, start, width, job, columns, upright)
      if (upright > 0) then
         call make_tile(job%inner, job%levels, 1, columns(:upright), at)
         call walk(c, table, at, job, chosen, work, preset)
      end if
      if (upright < width) then
         call make_tile(job%inner, job%levels, -1, columns(upright + 1:width), at)
         call walk(c, table, at, job, chosen, work, preset)
      end if
   end do
end subroutine run_tiles

!> List `width` columns from `start` on, with the `upright` ones, which start at the ground, first.
pure recursive subroutine choose_columns(c, start, width, job, columns, upright)
   type(closure), intent(in) :: c
   integer(i8), intent(in) :: start
   integer, intent(in) :: width
   type(request), intent(inout) :: job
   integer(i8), intent(out) :: columns(lanes)
   integer, intent(out) :: upright
   type(tile) :: at
   real(dp) :: at_start(lanes), at_end(lanes)
   integer :: listed(2), side, i
   do i = 1, lanes
      columns(i) = start + (i - 1)
   end do
   call make_tile(job%inner, job%levels, 1, columns(:width), at)
   call find_first_pressure(c, at, job, at_start)
   at%upward = -1
   call find_first_pressure(c, at, job, at_end)
   upright = count(at_start(:width) >= at_end(:width))
   listed(1) = 0  ! not by a constructor, which ifx would build in memory that threads share
   listed(2) = upright
   do i = 1, width
      side = merge(1, 2, at_start(i) >= at_end(i))
      listed(side) = listed(side) + 1
      columns(listed(side)) = start + (i - 1)
   end do
   at_end = -max(at_start, at_end)
   if (job%kind == call_step .and. -least(at_end) <= highest_hectopascals) job%is_suspect = .true.
end subroutine choose_columns

!> Go up a tile. A step stops above its highest active level, unless the host wants the length.
recursive subroutine walk(c, table, at, job, chosen, work, preset)
   type(closure), intent(in) :: c
   real(sp), intent(in) :: table(*)
   type(tile), intent(in) :: at
   type(request), intent(inout) :: job
   type(selection), intent(inout), target :: chosen
   type(workspace), intent(inout), target, optional :: work
   type(holding_plan), intent(in), optional :: preset
   type(ascent) :: rise
   type(batch) :: finished
   real(dp) :: margin(lanes)
   integer :: needed, under, count, n
   logical :: all_usable, is_idle

   needed = at%levels
   is_idle = present(work) .and. job%outputs(out_mixing_length)%place%form == absent
   do while (is_idle .and. needed > 0)
      count = min(lanes/at%width, needed)
      call select_levels(job%grid, at, needed - count, count, chosen)
      call skip_if_idle(job, work, is_idle)
      if (is_idle) needed = needed - count
   end do
   if (needed == 0) return

   call start_ascent(at%width, rise)
   call read_ground(at, job, rise%ground)
   do under = 0, at%levels - 1, lanes/at%width
      count = min(lanes/at%width, at%levels - under)
      n = count*at%width
      call select_levels(job%grid, at, under, count, chosen)
      call read_block(c, chosen, job, rise%air, margin)
      all_usable = least(margin) >= 0.0_dp
      if (all_usable .and. is_regular(n, rise)) then
         call climb_regular(c, n, count*at%upward*at%inner, rise, finished%length)
         call select_levels(job%grid, at, under - 1, count, chosen)
         call deliver(finished%length)
      else
         call climb_irregular(c, chosen, margin, job, rise, finished)
         call deliver_batch(finished)
      end if
      if (under + count > needed .and. rise%is_even) return
   end do
   call finish_ascent(c, rise, finished)
   call deliver_batch(finished)

contains

   recursive subroutine deliver_batch(cells)
      type(batch), intent(in) :: cells
      if (cells%count == 0) return
      call select_cells(job%grid, cells%count, cells%cell, chosen)
      call deliver(cells%length)
   end subroutine deliver_batch

   !> Hand on the length of the chosen cells. A negative one makes a step refuse its cell.
   recursive subroutine deliver(length)
      real(dp), intent(in) :: length(lanes)
      real(wp) :: rounded(lanes)
      if (present(work)) then
         rounded = real(min(c%length_factor*length, ranges(in_mixing_length)%high), wp)
         work%input(in_mixing_length)%x = rounded
      else
         rounded = real(length, wp)
      end if
      if (job%turned_back > 0) rounded = merge(rounded, real(default_length, wp), length > 0.0_dp)
      call store(rounded, chosen, job%outputs(out_mixing_length))
      if (job%kind == call_calibrated_inputs) call store_updraft(c, preset, chosen, length, job)
      if (present(work)) call take_block(table, job, work)
   end subroutine deliver
end subroutine walk

!> Climb through a block that needs care, and note the first level whose pressure turns back.
pure recursive subroutine climb_irregular(c, chosen, margin, job, rise, finished)
   type(closure), intent(in) :: c
   type(selection), intent(in) :: chosen
   real(dp), intent(in) :: margin(lanes)
   type(request), intent(inout) :: job
   type(ascent), intent(inout) :: rise
   type(batch), intent(out) :: finished
   integer(i8) :: cell(lanes)
   integer :: i
   call list_cells(chosen, cell)
   call climb(c, chosen%count, cell, margin, rise, finished)
   do i = 1, finished%count
      if (job%turned_back > 0) exit
      if (finished%length(i) < 0.0_dp) job%turned_back = finished%cell(i) + 1
   end do
end subroutine climb_irregular

!> Store the preset's updraft, which is 0 where the scheme does not apply.
pure recursive subroutine store_updraft(c, preset, chosen, length, job)
   type(closure), intent(in) :: c
   type(holding_plan), intent(in) :: preset
   type(selection), intent(in) :: chosen
   real(dp), intent(in) :: length(lanes)
   type(request), intent(inout) :: job
   real(dp), parameter :: low = nearest(homogeneous_freezing, 1.0_dp)
   real(dp), parameter :: high = nearest(melting_point, -1.0_dp)
   real(dp), dimension(lanes) :: temperature, pressure, tke, surroundings, margin, ice_number, &
      ice_radius, updraft
   real(wp) :: rounded(lanes)  ! to pass the conversion itself, gfortran would call its library
   call read_levels(c, chosen, job, temperature, pressure, tke, surroundings, margin)
   margin = min(margin, temperature - low, high - temperature, pressure - lowest_pressure, length)
   rounded = 0.0_wp
   if (least(-margin) <= 0.0_dp) then
      call read_input(in_ice_number, chosen, job, ice_number, margin)
      call read_input(in_ice_radius, chosen, job, ice_radius, margin)
      temperature = min(max(temperature, low), high)
      call holding_updraft(preset, temperature, pressure, tke, ice_number, ice_radius, &
                           surroundings, length, updraft)
      rounded = real(merge(updraft, 0.0_dp, margin >= 0.0_dp), wp)
   end if
   call store(rounded, chosen, job%outputs(out_updraft))
end subroutine store_updraft

include "mixphase_levels.inc"
