! A call's fields, read and written where the host keeps them.
!
! An array section is never copied whole, which would cost memory, or on some compilers stack.
public :: begin, load, load_air, store, store_status, add_to

integer, parameter :: piece = 8  !< values that are copied at once

!> A real field. The pointers have no default, as setting them all would slow a short column.
type, public :: field
   type(placement) :: place
   real(wp) :: value                          !< if it is uniform
   real(wp), pointer, contiguous :: flat(:)   !< all the memory that it spans
end type field

!> The status: a host's default integers, or bytes for Python.
type, public :: status_field
   type(placement) :: place
   logical :: is_bytes
   integer(i1), pointer, contiguous :: bytes(:)
   integer, pointer, contiguous :: flat(:)
end type status_field

!> A whole call: what it is, its fields, and what went wrong.
type, public :: request
   integer :: kind                  !< call_diagnose, call_step and so on
   real(dp) :: timestep             !< s
   logical :: updates               !< whether the increments are added to the inputs
   type(layout) :: grid
   type(layout) :: columns          !< that of the surface pressure
   integer(i8) :: inner             !< in array element order, columns are (inner, levels, more)
   integer :: levels
   type(field) :: inputs(input_count), outputs(output_count)
   type(status_field) :: status
   real(wp) :: fill
   character(len=name_length) :: misfit  !< the first field of the wrong shape, or blank
   integer(i8) :: misfit_extent(3)
   integer(i8) :: first_invalid     !< a cell, counted from 1 in array element order; 0 if none
   integer(i8) :: turned_back       !< likewise, one whose pressure is out of order
   logical :: is_suspect            !< whether a column may hold a bad value, or a mistaken unit
end type request

contains

!> A request with no field yet, for fields of this shape. Levels lie along the second dimension.
pure recursive subroutine begin(kind, extent, job)
   integer, intent(in) :: kind
   integer(i8), intent(in) :: extent(:)
   type(request), intent(inout) :: job
   job%kind = kind
   job%timestep = 0.0_dp
   job%updates = .false.
   job%grid = layout_of(extent)
   job%inner = merge(job%grid%extent(1), 1_i8, size(extent) > 1)
   job%levels = int(min(job%grid%extent(merge(2, 1, size(extent) > 1)), int(huge(1), i8)))
   job%columns = job%grid
   job%columns%rank = size(extent) - 1
   job%columns%extent(1) = job%inner
   job%columns%extent(2) = job%grid%extent(3)
   job%columns%extent(3) = 1
   job%inputs%place%form = absent
   job%outputs%place%form = absent
   job%status%place%form = absent
   job%status%is_bytes = .false.
   job%misfit = ""
   job%first_invalid = 0
   job%turned_back = 0
   job%is_suspect = .false.
end subroutine begin

!> Where each run of the chosen cells starts in a field's memory, and the step from cell to cell.
pure recursive subroutine find_runs(place, chosen, start, step)
   type(placement), intent(in) :: place
   type(selection), intent(in) :: chosen
   integer(i8), intent(out) :: start(lanes), step
   integer :: run
   step = 1
   start(1) = chosen%first(1) + 1
   if (place%form == gapless) then
      do run = 2, chosen%runs
         start(run) = chosen%first(run) + 1
      end do
      return
   end if
   step = place%stride(1)
   do run = 1, chosen%runs
      start(run) = place%origin + step*chosen%at(1, run) + place%stride(2)*chosen%at(2, run) &
                   + place%stride(3)*chosen%at(3, run)
   end do
end subroutine find_runs

pure recursive subroutine copy_block(from, to)
   real(wp), intent(in) :: from(lanes)
   real(wp), intent(out) :: to(lanes)
   integer :: i
   !$omp simd
   do i = 1, lanes
      to(i) = from(i)
   end do
end subroutine copy_block

pure recursive subroutine add_block(change, x)
   real(wp), intent(in) :: change(lanes)
   real(wp), intent(inout) :: x(lanes)
   x = x + change
end subroutine add_block

!> Read the chosen cells into the lanes of a block, and `padding` into the rest.
pure recursive subroutine load(source, chosen, padding, x)
   type(field), intent(in) :: source
   type(selection), intent(in) :: chosen
   real(wp), intent(in) :: padding
   real(wp), intent(out) :: x(lanes)
   integer(i8) :: start(lanes), step
   integer :: run, low, high, i, j
   if (chosen%count < lanes) x = padding
   if (source%place%form == uniform) then
      x(:chosen%count) = source%value
      return
   else if (source%place%form == gapless .and. chosen%runs == chosen%count) then
      do i = 1, chosen%count  ! the queue's cells, which need no second list
         x(i) = source%flat(chosen%first(i) + 1)
      end do
      return
   end if
   call find_runs(source%place, chosen, start, step)
   if (chosen%runs == chosen%count) then
      do i = 1, chosen%count
         x(i) = source%flat(start(i))
      end do
   else if (chosen%runs == 1 .and. chosen%count == lanes .and. step == 1) then
      call copy_block(source%flat(start(1):), x)
   else
      do run = 1, chosen%runs
         low = chosen%last_lane(run - 1)
         high = chosen%last_lane(run) - low - piece  ! where the run's last piece starts
         if (high >= 0 .and. step == 1) then
            do j = 0, high + piece - 1, piece
               i = min(j, high)  ! the last piece may overlap the one before it
               call copy_piece(source%flat(start(run) + i:), x(low + i + 1:))
            end do
         else
            do i = 0, high + piece - 1
               x(low + i + 1) = source%flat(start(run) + i*step)
            end do
         end if
      end do
   end if
end subroutine load

!> Write the lanes of a block to the chosen cells.
pure recursive subroutine store(x, chosen, sink)
   real(wp), intent(in) :: x(lanes)
   type(selection), intent(in) :: chosen
   type(field), intent(inout) :: sink
   integer(i8) :: start(lanes), step
   integer :: run, low, high, i, j
   if (sink%place%form == absent) return
   call find_runs(sink%place, chosen, start, step)
   if (chosen%runs == chosen%count) then
      do i = 1, chosen%count
         sink%flat(start(i)) = x(i)
      end do
   else if (chosen%runs == 1 .and. chosen%count == lanes .and. step == 1) then
      call copy_block(x, sink%flat(start(1):))
   else
      do run = 1, chosen%runs
         low = chosen%last_lane(run - 1)
         high = chosen%last_lane(run) - low - piece
         if (high >= 0 .and. step == 1) then
            do j = 0, high + piece - 1, piece
               i = min(j, high)
               call copy_piece(x(low + i + 1:), sink%flat(start(run) + i:))
            end do
         else
            do i = 0, high + piece - 1
               sink%flat(start(run) + i*step) = x(low + i + 1)
            end do
         end if
      end do
   end if
end subroutine store

!> A fixed length, which every compiler turns into a few vector moves.
pure recursive subroutine copy_piece(from, to)
   real(wp), intent(in) :: from(piece)
   real(wp), intent(out) :: to(piece)
   to = from
end subroutine copy_piece

!> Add to the chosen cells of a field. With `status`, missing and invalid cells are left alone.
pure recursive subroutine add_to(sink, chosen, change, status)
   type(field), intent(inout) :: sink
   type(selection), intent(in) :: chosen
   real(wp), intent(in) :: change(lanes)
   integer(ip), intent(in), optional :: status(lanes)
   real(wp) :: x(lanes)
   integer :: i
   if (sink%place%form == gapless .and. chosen%runs == 1 .and. chosen%count == lanes &
       .and. .not. present(status)) then
      call add_block(change, sink%flat(chosen%first(1) + 1:))
      return
   end if
   call load(sink, chosen, 0.0_wp, x)
   if (present(status)) then
      do i = 1, chosen%count
         if (iand(status(i), int(bad_cell, ip)) == 0_ip) x(i) = x(i) + change(i)
      end do
   else
      call add_block(change, x)
   end if
   call store(x, chosen, sink)
end subroutine add_to

!> As `store`, for the status.
pure recursive subroutine store_status(status, chosen, sink)
   integer(ip), intent(in) :: status(lanes)
   type(selection), intent(in) :: chosen
   type(status_field), intent(inout) :: sink
   integer(i8) :: start(lanes), step
   integer :: run, low, high, i
   if (sink%place%form == absent) return
   call find_runs(sink%place, chosen, start, step)
   do run = 1, chosen%runs
      low = run
      high = run
      if (chosen%runs < chosen%count) then
         low = chosen%last_lane(run - 1) + 1
         high = chosen%last_lane(run)
      end if
      if (sink%is_bytes .and. low == high) then
         sink%bytes(start(run)) = int(status(low), i1)
      else if (sink%is_bytes) then
         call narrow(high - low + 1, status(low:), sink%bytes(start(run):))
      else
         do i = low, high
            sink%flat(start(run) + (i - low)*step) = int(status(i))
         end do
      end if
   end do
end subroutine store_status

!> A procedure of its own tells the compiler that the bytes overlap nothing, so it can vectorise.
pure recursive subroutine narrow(n, status, bytes)
   integer, intent(in) :: n
   integer(ip), intent(in) :: status(n)
   integer(i1), intent(out) :: bytes(n)
   bytes = int(status, i1)
end subroutine narrow

!> T and p in the chosen cells. With an Exner function, T is that times the host's theta. Where
!> either factor is bad, T is as bad.
pure recursive subroutine load_air(job, chosen, temperature, pressure)
   type(request), intent(in) :: job
   type(selection), intent(in) :: chosen
   real(wp), intent(out) :: temperature(lanes), pressure(lanes)
   real(wp) :: exner(lanes)
   integer :: i
   call load(job%inputs(in_temperature), chosen, harmless(in_temperature), temperature)
   call load(job%inputs(in_pressure), chosen, harmless(in_pressure), pressure)
   if (job%inputs(in_exner)%place%form == absent) return
   call load(job%inputs(in_exner), chosen, harmless(in_exner), exner)
   if (is_ordinary(in_temperature, temperature) .and. is_ordinary(in_exner, exner)) then
      temperature = min(temperature, real(unlimited, wp))*exner
      return
   end if
   do i = 1, lanes
      if (is_out_of_range(in_temperature, temperature(i))) cycle
      if (is_out_of_range(in_exner, exner(i))) then
         temperature(i) = exner(i)
         if (.not. is_missing(exner(i))) temperature(i) = -1.0_wp
      else
         temperature(i) = min(temperature(i), real(unlimited, wp))*exner(i)
      end if
   end do
end subroutine load_air
