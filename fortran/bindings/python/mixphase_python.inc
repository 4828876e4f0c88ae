! What the f2py wrapper calls.
!
! Python checks the settings and words the errors itself, so this goes straight to the drivers.
public :: run, self_test

character(len=*), parameter :: suffix = merge("dp", "sp", wp == dp)

contains

!> `arrays` has every input, every output and the status, in the catalogue's order. One of length 0
!> is absent, and an input of length 1 is uniform. `faults` has 1 if a value may be invalid or in
!> other units, and 2 if the levels are out of order.
recursive subroutine run(kind, packed, table, details, arrays, lengths, faults) &
   bind(c, name="mixphase_run_"//suffix)
   integer(c_int), value :: kind
   real(c_double), intent(in) :: packed(*)  !< Python's `Settings.packed`
   real(c_float), intent(in) :: table(*)
   !> On cells, the time step. On columns: the cells in a level's run, the levels, the first and the
   !> last column to work, and then the numbers of the mixing length.
   real(c_double), intent(in) :: details(*)
   integer, parameter :: status = input_count + output_count + 1
   type(c_ptr), intent(in) :: arrays(status)
   integer(c_long_long), intent(in) :: lengths(status)
   integer(c_int), intent(out) :: faults
   real(dp), parameter :: quiet_nan = transfer(2047_i8*2_i8**52 + 2_i8**51, 1.0_dp)
   type(scheme_settings) :: settings
   type(request) :: job
   integer :: k

   call unpack_settings(packed, settings%listed_settings, settings%constants)
   settings%fill = quiet_nan
   call begin(int(kind), [maxval(lengths(input_count + 1:))], job)
   do k = 1, input_count
      call point_to(arrays(k), lengths(k), job%inputs(k))
      if (lengths(k) /= 1) cycle
      job%inputs(k)%place%form = uniform
      job%inputs(k)%value = job%inputs(k)%flat(1)
   end do
   do k = 1, output_count
      call point_to(arrays(input_count + k), lengths(input_count + k), job%outputs(k))
   end do
   job%status%is_bytes = .true.
   job%status%place%form = merge(absent, gapless, lengths(status) == 0)
   call c_f_pointer(arrays(status), job%status%bytes, [lengths(status)])
   if (is_on_columns(kind)) then
      job%inner = int(details(1), i8)
      job%levels = int(details(2))
      call run_columns(settings, unpacked_numbers(details(5)), table, int(details(3), i8), &
                       int(details(4), i8), job)
   else
      job%timestep = details(1)
      call run_cells(settings, table, job)
   end if
   faults = merge(1, 0, job%is_suspect .or. job%first_invalid > 0) + merge(2, 0, job%turned_back > 0)
end subroutine run

recursive subroutine point_to(array, length, slot)
   type(c_ptr), intent(in) :: array
   integer(c_long_long), intent(in) :: length
   type(field), intent(inout) :: slot
   if (length == 0) return
   slot%place%form = gapless
   call c_f_pointer(array, slot%flat, [length])
end subroutine point_to

recursive integer(c_int) function self_test() bind(c, name="mixphase_is_sound_"//suffix)
   self_test = merge(1, 0, is_sound())
end function self_test
