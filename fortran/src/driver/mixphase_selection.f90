!> Which cells of a call fill the lanes of a block, and where a field keeps them.
module mixphase_selection
   use, intrinsic :: iso_c_binding, only: c_ptr
   use mixphase_kinds, only: i8, lanes
   use mixphase_bits, only: address
   implicit none
   private
   public :: layout_of, select_run, add_run, select_cells, list_cells, subscripts, measure

   !> The shape of a call's fields.
   type, public :: layout
      integer(i8) :: extent(3)
      integer :: rank
      logical :: has_gaps  !< whether any field is not contiguous
   end type layout

   !> Runs of cells that follow each other. Cells are counted from 0 in array element order.
   type, public :: selection
      integer :: count             !< of the cells
      integer :: runs              !< where it equals the count, each cell is a run of its own
      integer(i8) :: first(lanes)  !< each run's first cell
      integer :: last_lane(0:lanes)  !< where each run ends, unless every cell is a run
      integer :: at(3, lanes)      !< the first cells' subscripts from 0, if a field has gaps
   end type selection

   integer, parameter, public :: absent = 0, uniform = 1, gapless = 2, gapped = 3

   !> How to reach a field's cells. In one with gaps, a cell lies at origin + sum(stride*at).
   type, public :: placement
      integer :: form
      integer(i8) :: origin, stride(3)
   end type placement

contains

   !> The layout of contiguous fields of this shape.
   pure recursive type(layout) function layout_of(extent) result(grid)
      integer(i8), intent(in) :: extent(:)
      ! By component, since ifx would build layout(...) in memory that threads share.
      grid%rank = size(extent)
      grid%has_gaps = .false.
      grid%extent = 1
      grid%extent(:size(extent)) = extent
   end function layout_of

   !> The strides of an array section, from the addresses of its first element and of the next one
   !> along each dimension. `low` is its element of lowest address, and `span` reaches the highest.
   recursive subroutine measure(extent, bits, first, next, place, low, span)
      integer(i8), intent(in) :: extent(:)
      integer, intent(in) :: bits  !< of an element
      type(c_ptr), intent(in) :: first, next(:)
      type(placement), intent(inout) :: place  !< absent, if the strides are not whole elements
      integer(i8), intent(out) :: low(:), span
      integer(i8) :: bytes
      integer :: k
      place%origin = 1
      place%stride = 0
      span = 1
      do k = 1, size(extent)
         bytes = address(next(k)) - address(first)
         if (modulo(bytes, bits/8_i8) /= 0) place%form = absent
         place%stride(k) = bytes/(bits/8)
         low(k) = merge(extent(k), 1_i8, bytes < 0)
         place%origin = place%origin - (low(k) - 1)*place%stride(k)
         span = span + (extent(k) - 1)*abs(place%stride(k))
      end do
   end subroutine measure

   !> Choose `count` cells from `first` on.
   pure recursive subroutine select_run(grid, first, count, chosen)
      type(layout), intent(in) :: grid
      integer(i8), intent(in) :: first
      integer, intent(in) :: count
      type(selection), intent(inout) :: chosen
      chosen%count = 0
      chosen%runs = 0
      chosen%last_lane(0) = 0
      call add_run(grid, first, count, chosen)
   end subroutine select_run

   !> Add to the choice. Where a field has gaps, a run ends with each row.
   pure recursive subroutine add_run(grid, first, count, chosen)
      type(layout), intent(in) :: grid
      integer(i8), intent(in) :: first
      integer, intent(in) :: count
      type(selection), intent(inout) :: chosen
      integer :: added, length
      added = 0
      do while (added < count)
         length = count - added
         chosen%runs = chosen%runs + 1
         chosen%first(chosen%runs) = first + added
         if (grid%has_gaps) then
            chosen%at(:, chosen%runs) = int(subscripts(grid, first + added) - 1)
            length = int(min(int(length, i8), grid%extent(1) - chosen%at(1, chosen%runs)))
         end if
         added = added + length
         chosen%count = chosen%count + length
         chosen%last_lane(chosen%runs) = chosen%count
      end do
   end subroutine add_run

   !> Choose any cells.
   pure recursive subroutine select_cells(grid, count, cell, chosen)
      type(layout), intent(in) :: grid
      integer, intent(in) :: count
      integer(i8), intent(in) :: cell(count)
      type(selection), intent(inout) :: chosen
      integer(i8) :: at(3), row_start
      integer :: i
      do i = count, 2, -1
         if (cell(i) - cell(1) /= i - 1) exit
      end do
      if (i < 2) then
         call select_run(grid, cell(1), count, chosen)
         return
      end if
      chosen%count = count
      chosen%runs = count
      chosen%first(:count) = cell
      if (.not. grid%has_gaps) return
      at = 1
      row_start = 0
      do i = 1, count
         ! Division is slow, so only a new row pays for it.
         if (cell(i) - row_start >= grid%extent(1) .or. cell(i) < row_start) then
            at = subscripts(grid, cell(i))
            row_start = cell(i) - (at(1) - 1)
         end if
         chosen%at(1, i) = int(cell(i) - row_start)
         chosen%at(2:, i) = int(at(2:) - 1)
      end do
   end subroutine select_cells

   !> The cell in each lane.
   pure recursive subroutine list_cells(chosen, cell)
      type(selection), intent(in) :: chosen
      integer(i8), intent(out) :: cell(lanes)
      integer :: run, i
      if (chosen%runs == chosen%count) then
         cell(:chosen%count) = chosen%first(:chosen%count)
         return
      else if (chosen%runs == 1) then  ! the usual case, in a loop of fixed length that vectorises
         do i = 1, lanes
            cell(i) = chosen%first(1) + (i - 1)
         end do
         return
      end if
      do run = 1, chosen%runs
         do i = chosen%last_lane(run - 1) + 1, chosen%last_lane(run)
            cell(i) = chosen%first(run) + (i - 1 - chosen%last_lane(run - 1))
         end do
      end do
   end subroutine list_cells

   !> A cell's subscripts, from 1.
   pure recursive function subscripts(grid, cell) result(at)
      type(layout), intent(in) :: grid
      integer(i8), intent(in) :: cell
      integer(i8) :: at(3), row
      row = cell/grid%extent(1)
      at(1) = cell - row*grid%extent(1) + 1
      at(3) = row/grid%extent(2) + 1
      at(2) = row - (at(3) - 1)*grid%extent(2) + 1
   end function subscripts
end module mixphase_selection
