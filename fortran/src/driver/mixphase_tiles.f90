!> Columns that share the lanes. A block holds one level of a wide tile, or several levels of a
!> narrow one, so that its lanes are full even in a single column.
module mixphase_tiles
   use mixphase_kinds, only: i8, lanes
   use mixphase_selection, only: select_run, add_run, select_cells, layout, selection
   implicit none
   private
   public :: make_tile, select_levels

   type, public :: tile
      integer :: width
      integer :: upward              !< 1 if the levels are numbered from the ground, and else -1
      integer :: levels
      integer(i8) :: inner           !< cells from one level to the next
      integer(i8) :: column(lanes)   !< counted from 0
      integer :: runs                !< of columns that lie side by side in memory
      integer(i8) :: start(lanes)    !< each run's first cell, from 0
      integer :: length(lanes)
   end type tile

contains

   pure recursive subroutine make_tile(inner, levels, upward, columns, at)
      integer(i8), intent(in) :: inner, columns(:)
      integer, intent(in) :: levels, upward
      type(tile), intent(out) :: at
      integer(i8) :: row_end
      integer :: i
      at%width = size(columns)
      at%upward = upward
      at%levels = levels
      at%inner = inner
      at%column(:at%width) = columns
      at%runs = 0
      row_end = -1
      do i = 1, at%width
         if (columns(i) < row_end .and. columns(i) == columns(max(i - 1, 1)) + 1) then
            at%length(at%runs) = at%length(at%runs) + 1
            cycle
         end if
         row_end = (columns(i)/inner + 1)*inner
         at%runs = at%runs + 1
         at%start(at%runs) = columns(i) + (row_end - inner)*(levels - 1)
         at%length(at%runs) = 1
      end do
   end subroutine make_tile

   !> Choose `count` levels of a tile, from the one that has `under` levels under it upwards.
   pure recursive subroutine select_levels(grid, at, under, count, chosen)
      type(layout), intent(in) :: grid
      type(tile), intent(in) :: at
      integer, intent(in) :: under, count
      type(selection), intent(inout) :: chosen
      integer(i8) :: cell(lanes), offset, rise
      integer :: j, run
      offset = merge(under, at%levels - 1 - under, at%upward == 1)*at%inner
      rise = at%upward*at%inner
      if (at%runs == 1 .and. (count == 1 .or. rise == at%width)) then
         call select_run(grid, at%start(1) + offset, count*at%width, chosen)
      else if (at%runs == at%width) then
         cell(1) = 0  ! for a compiler that cannot see that the loop runs
         do j = 0, count - 1
            cell(j*at%width + 1:(j + 1)*at%width) = at%start(:at%width) + (offset + j*rise)
         end do
         call select_cells(grid, count*at%width, cell, chosen)
      else
         call select_run(grid, 0_i8, 0, chosen)
         do j = 0, count - 1
            do run = 1, at%runs
               call add_run(grid, at%start(run) + (offset + j*rise), at%length(run), chosen)
            end do
         end do
      end if
   end subroutine select_levels
end module mixphase_tiles
