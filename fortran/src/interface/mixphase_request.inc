! Runs a host's request, and words what went wrong.
public :: admit, finish, has_run, unrun_value

contains

!> Check a field's shape against that of its grid, and choose how to reach its cells.
pure recursive subroutine admit(name, extent, is_flat, job, form)
   character(len=*), intent(in) :: name
   integer(i8), intent(in) :: extent(:)
   logical, intent(in) :: is_flat
   type(request), intent(inout) :: job
   integer, intent(out) :: form
   logical :: is_ground, fits
   is_ground = size(extent) < job%grid%rank
   if (is_ground) then
      fits = all(extent == job%columns%extent(:size(extent)))
   else
      fits = all(extent == job%grid%extent(:size(extent)))
   end if
   form = absent
   if (.not. fits .and. job%misfit == "") then
      job%misfit = name
      job%misfit_extent(:size(extent)) = extent
   else if (fits .and. all(extent > 0)) then
      form = merge(gapless, gapped, is_flat)
      if (.not. is_flat .and. is_ground) job%columns%has_gaps = .true.
      if (.not. (is_flat .or. is_ground)) job%grid%has_gaps = .true.
   end if
end subroutine admit

!> Run the request, unless something is wrong with it as a whole.
recursive subroutine finish(job, code, message, config)
   type(request), intent(inout) :: job
   integer, intent(out) :: code
   character(len=*), intent(out) :: message
   type(mixphase_config), intent(in), target, optional :: config  !< the check of units has none
   type(scheme_settings), pointer :: settings
   real(sp), pointer, contiguous :: table(:)

   code = mixphase_ok
   message = ""
   if (.not. present(config)) then
      call check_shapes(job, code, message)
      if (code == mixphase_ok) call check_units(job, code, message)
      return
   end if
   call open_config(config, settings, table, code, message)
   job%fill = real(settings%fill(merge(1, 2, wp == sp)), wp)
   if (code == mixphase_ok .and. job%kind == call_calibrated_inputs &
       .and. .not. settings%latent_heating) then
      code = mixphase_error_setting
      message = "mixphase: the calibrated preset was fitted with latent heating; " &
                //"pass latent_heating=.true. to mixphase_init"
   end if
   call check_shapes(job, code, message)
   call check_number("timestep", job%timestep, 0.0_dp, 1.0e9_dp, "0 to 1e9 s", code, message)
   if (code /= mixphase_ok .or. product(job%grid%extent) == 0) return

   select case (job%kind)
   case (call_step, call_profile_length)
      call run_columns(settings, profile_numbers(settings%formulation), table, 1_i8, &
                       product(job%columns%extent), job)
   case (call_calibrated_inputs)
      call run_columns(settings, preset_numbers(settings%formulation), table, 1_i8, &
                       product(job%columns%extent), job)
   case default
      call run_cells(settings, table, job)
   end select
   if (job%is_suspect .and. job%kind /= call_step) then
      ! A cell is invalid by the rules of the call that the length is for.
      job%kind = merge(call_partition, call_diagnose, job%kind == call_profile_length)
      job%outputs%place%form = absent
      call run_cells(settings, table, job)
   end if

   ! A step refuses every cell whose pressure turns back, and no input of theirs is out of range.
   if (job%first_invalid > 0 .and. (job%turned_back == 0 .or. job%kind /= call_step)) then
      call report_cell(settings%constants, job, code, message)
   end if
   if (job%is_suspect) call check_ground(job, code, message)
   if (code == mixphase_ok .and. job%turned_back > 0) then
      code = mixphase_error_cell
      message = "mixphase: pressure turns back"//trim(place_text(job%grid, job%turned_back)) &
                //"; give the levels in order, along the " &
                //trim(merge("second", "last  ", job%grid%rank > 2))//" dimension"
   end if
   if (code == mixphase_ok .and. job%is_suspect .and. job%kind == call_step) then
      call check_units(job, code, message)
   end if
end subroutine finish

!> Whether a call with this code has set its outputs.
pure recursive logical function has_run(code)
   integer, intent(in) :: code
   has_run = code == mixphase_ok .or. code == mixphase_error_cell .or. code == mixphase_error_units
end function has_run

!> An output of a call that has not run. A host that ignores the code must not read unset memory.
pure recursive real(wp) function unrun_value(output, job)
   integer, intent(in) :: output
   type(request), intent(in) :: job
   unrun_value = merge(job%fill, 0.0_wp, fills_bad(output))
   if (output == out_mixing_length) unrun_value = real(default_length, wp)
end function unrun_value

!> Set an error, unless there is one already, if a field had the wrong shape.
pure recursive subroutine check_shapes(job, code, message)
   type(request), intent(in) :: job
   integer, intent(inout) :: code
   character(len=*), intent(inout) :: message
   character(len=72) :: expected
   if (code /= mixphase_ok .or. job%misfit == "") return
   code = mixphase_error_shape
   expected = list_text(job%grid%extent(:job%grid%rank))
   if (job%misfit_extent(1) < 0) then
      message = "mixphase: the elements of "//trim(job%misfit)//" are not aligned; pass a copy"
   else if (job%misfit == "surface_pressure") then
      message = "mixphase: temperature has shape "//trim(expected)//", but surface_pressure has " &
                //trim(list_text(job%misfit_extent(:job%columns%rank))) &
                //"; give one for each column"
   else
      message = "mixphase: "//trim(job%misfit)//" has shape " &
                //trim(list_text(job%misfit_extent(:job%grid%rank)))//", but temperature has " &
                //trim(expected)//"; give all fields one shape"
   end if
end subroutine check_shapes

!> " in cell (3, 7)" for a cell counted from 1, or blank for a scalar.
pure recursive character(len=81) function place_text(grid, cell) result(place)
   type(layout), intent(in) :: grid
   integer(i8), intent(in) :: cell
   integer(i8) :: at(3)
   at = subscripts(grid, cell - 1)
   place = ""
   if (grid%rank > 0) place = " in cell "//list_text(at(:grid%rank))
end function place_text

!> The value of an input in a cell counted from 1.
pure recursive real(wp) function value_at(source, grid, cell)
   type(field), intent(in) :: source
   type(layout), intent(in) :: grid
   integer(i8), intent(in) :: cell
   type(selection) :: chosen
   real(wp) :: x(lanes)
   call select_run(grid, cell - 1, 1, chosen)
   call load(source, chosen, 0.0_wp, x)
   value_at = x(1)
end function value_at

!> Say which input makes the first invalid cell so.
pure recursive subroutine report_cell(constants, job, code, message)
   type(mixphase_constants), intent(in) :: constants
   type(request), intent(in) :: job
   integer, intent(inout) :: code
   character(len=*), intent(inout) :: message
   character(len=len(ranges%expected)) :: expected
   real(wp) :: x(input_count)
   integer :: input, k

   x = harmless
   input = 0
   do k = input_count, 1, -1
      if (job%inputs(k)%place%form == absent .or. k == in_surface_pressure) cycle
      x(k) = value_at(job%inputs(k), job%grid, job%first_invalid)
      if (is_out_of_range(k, x(k)) .and. .not. is_missing(x(k))) input = k
   end do
   if (input == 0) then
      ! Every input is in range, so one of them does not suit the others.
      x(in_temperature) = min(x(in_temperature), real(unlimited, wp))*x(in_exner)
      if (is_out_of_range(in_temperature, x(in_temperature))) then
         input = in_temperature
      else if (mixphase_supersaturation(x(in_vapour), x(in_temperature), x(in_pressure), &
                                        constants) > wettest - 1.0_dp) then
         input = in_vapour
      else if (job%kind == call_step .and. x(in_liquid) >= 0.999_dp*most_liquid) then
         input = in_liquid
      else
         input = merge(in_vapour, in_saturation, job%inputs(in_saturation)%place%form == absent)
      end if
   end if
   expected = ranges(input)%expected
   if (input == in_liquid .and. job%kind == call_step) expected = expected_liquid
   code = mixphase_error_cell
   message = "mixphase: "//trim(ranges(input)%name)//" is "//trim(real_text(real(x(input), dp))) &
             //trim(place_text(job%grid, job%first_invalid))//"; expected a finite value, "//expected
end subroutine report_cell

!> Report the first surface pressure that is out of range. A NaN is only unknown.
pure recursive subroutine check_ground(job, code, message)
   type(request), intent(in) :: job
   integer, intent(inout) :: code
   character(len=*), intent(inout) :: message
   real(wp) :: x
   integer(i8) :: column
   if (code /= mixphase_ok .or. job%inputs(in_surface_pressure)%place%form == absent) return
   do column = 1, product(job%columns%extent)
      x = value_at(job%inputs(in_surface_pressure), job%columns, column)
      if (is_missing(x) .or. .not. is_out_of_range(in_surface_pressure, x)) cycle
      code = mixphase_error_cell
      message = "mixphase: surface_pressure is "//trim(real_text(real(x, dp))) &
                //trim(place_text(job%columns, column))//"; expected a finite value, " &
                //ranges(in_surface_pressure)%expected
      return
   end do
end subroutine check_ground
