! C's functions on arrays.
public :: c_step, c_partition, c_profile_length, c_check_units, c_diagnose, c_adjust
public :: c_calibrated_inputs

character(len=*), parameter :: suffix = trim(merge("  ", "_f", wp == dp))
integer, parameter :: air(3) = [in_temperature, in_pressure, in_tke]
integer, parameter :: ice(2) = [in_ice_number, in_ice_radius], water(2) = [in_vapour, in_liquid]
integer, parameter :: increments(3) = [out_delta_temperature, out_delta_vapour, out_delta_liquid]

!> A call's arrays. NULL leaves one out.
type :: addresses
   type(c_ptr) :: inputs(input_count) = c_null_ptr, outputs(output_count) = c_null_ptr
   type(c_ptr) :: status = c_null_ptr
   real(dp) :: timestep = 0.0_dp
end type addresses

type, bind(c) :: named_array
   type(c_ptr) :: name, values
end type named_array

contains

recursive integer(c_int) function c_step(config, columns, levels, temperature, pressure, tke, &
      vapour, liquid, fields, count, status, message, message_size) &
      result(code) bind(c, name="mixphase_step"//suffix)
   type(c_ptr), value, intent(in) :: config, temperature, pressure, tke, vapour, liquid, fields, &
      status, message
   integer(c_size_t), value, intent(in) :: columns, levels, count, message_size
   character(len=mixphase_message_length) :: complaint
   type(addresses) :: x
   x%inputs([air, water]) = [temperature, pressure, tke, vapour, liquid]
   x%status = status
   call read_fields(call_step, fields, count, x, complaint)
   if (complaint == "") then
      code = run(call_step, config, [columns, levels], x, message, message_size)
   else
      code = reply(mixphase_error_setting, complaint, message, message_size)
   end if
end function c_step

recursive integer(c_int) function c_partition(config, count, temperature, pressure, tke, &
      ice_number, ice_radius, vapour, liquid, mixing_length, delta_temperature, delta_vapour, &
      delta_liquid, fraction, lwc, saturation, dissipation, radius_noise, status, message, &
      message_size) result(code) bind(c, name="mixphase_partition"//suffix)
   type(c_ptr), value, intent(in) :: config, temperature, pressure, tke, ice_number, ice_radius, &
      vapour, liquid, mixing_length, delta_temperature, delta_vapour, delta_liquid, fraction, &
      lwc, saturation, dissipation, radius_noise, status, message
   integer(c_size_t), value, intent(in) :: count, message_size
   type(addresses) :: x
   x%inputs([air, ice, water]) = [temperature, pressure, tke, ice_number, ice_radius, vapour, liquid]
   x%inputs([in_mixing_length, in_saturation]) = [mixing_length, saturation]
   x%inputs([in_dissipation, in_radius_noise]) = [dissipation, radius_noise]
   x%outputs(increments) = [delta_temperature, delta_vapour, delta_liquid]
   x%outputs([out_fraction, out_lwc]) = [fraction, lwc]
   x%status = status
   code = run(call_partition, config, [count], x, message, message_size)
end function c_partition

recursive integer(c_int) function c_profile_length(config, columns, levels, temperature, &
      pressure, tke, vapour, liquid, mixing_length, surface_pressure, message, message_size) &
      result(code) bind(c, name="mixphase_profile_length"//suffix)
   type(c_ptr), value, intent(in) :: config, temperature, pressure, tke, vapour, liquid, &
      mixing_length, surface_pressure, message
   integer(c_size_t), value, intent(in) :: columns, levels, message_size
   type(addresses) :: x
   x%inputs([air, water]) = [temperature, pressure, tke, vapour, liquid]
   x%inputs(in_surface_pressure) = surface_pressure
   x%outputs(out_mixing_length) = mixing_length
   code = run(call_profile_length, config, [columns, levels], x, message, message_size)
end function c_profile_length

recursive integer(c_int) function c_check_units(count, temperature, pressure, vapour, liquid, &
      ice_number, ice_radius, message, message_size) &
      result(code) bind(c, name="mixphase_check_units"//suffix)
   type(c_ptr), value, intent(in) :: temperature, pressure, vapour, liquid, ice_number, &
      ice_radius, message
   integer(c_size_t), value, intent(in) :: count, message_size
   type(addresses) :: x
   x%inputs([air(:2), water, ice]) = [temperature, pressure, vapour, liquid, ice_number, ice_radius]
   code = run(call_check_units, c_null_ptr, [count], x, message, message_size)
end function c_check_units

recursive integer(c_int) function c_diagnose(config, count, temperature, pressure, tke, updraft, &
      ice_number, ice_radius, fraction, lwc, env_supersaturation, mixing_length, dissipation, &
      radius_noise, alpha, s_star, s_iw, status, message, message_size) &
      result(code) bind(c, name="mixphase_diagnose"//suffix)
   type(c_ptr), value, intent(in) :: config, temperature, pressure, tke, updraft, ice_number, &
      ice_radius, fraction, lwc, env_supersaturation, mixing_length, dissipation, radius_noise, &
      alpha, s_star, s_iw, status, message
   integer(c_size_t), value, intent(in) :: count, message_size
   type(addresses) :: x
   x%inputs([air, in_updraft, ice]) = [temperature, pressure, tke, updraft, ice_number, ice_radius]
   x%inputs([in_env_supersaturation, in_mixing_length]) = [env_supersaturation, mixing_length]
   x%inputs([in_dissipation, in_radius_noise]) = [dissipation, radius_noise]
   x%outputs([out_fraction, out_lwc]) = [fraction, lwc]
   x%outputs([out_alpha, out_s_star, out_s_iw]) = [alpha, s_star, s_iw]
   x%status = status
   code = run(call_diagnose, config, [count], x, message, message_size)
end function c_diagnose

recursive integer(c_int) function c_adjust(config, count, temperature, pressure, tke, updraft, &
      ice_number, ice_radius, vapour, liquid, timestep, delta_temperature, delta_vapour, &
      delta_liquid, fraction, lwc, mixing_length, dissipation, radius_noise, status, message, &
      message_size) result(code) bind(c, name="mixphase_adjust"//suffix)
   type(c_ptr), value, intent(in) :: config, temperature, pressure, tke, updraft, ice_number, &
      ice_radius, vapour, liquid, delta_temperature, delta_vapour, delta_liquid, fraction, lwc, &
      mixing_length, dissipation, radius_noise, status, message
   integer(c_size_t), value, intent(in) :: count, message_size
   real(wp), value, intent(in) :: timestep
   type(addresses) :: x
   x%inputs([air, in_updraft, ice]) = [temperature, pressure, tke, updraft, ice_number, ice_radius]
   x%inputs([water, in_mixing_length]) = [vapour, liquid, mixing_length]
   x%inputs([in_dissipation, in_radius_noise]) = [dissipation, radius_noise]
   x%outputs(increments) = [delta_temperature, delta_vapour, delta_liquid]
   x%outputs([out_fraction, out_lwc]) = [fraction, lwc]
   x%status = status
   x%timestep = real(timestep, dp)
   code = run(call_adjust, config, [count], x, message, message_size)
end function c_adjust

recursive integer(c_int) function c_calibrated_inputs(config, count, temperature, pressure, tke, &
      ice_number, ice_radius, env_supersaturation, mixing_length, updraft, surface_pressure, &
      message, message_size) result(code) bind(c, name="mixphase_calibrated_inputs"//suffix)
   type(c_ptr), value, intent(in) :: config, temperature, pressure, tke, ice_number, ice_radius, &
      env_supersaturation, mixing_length, updraft, message
   integer(c_size_t), value, intent(in) :: count, message_size
   real(wp), value, intent(in) :: surface_pressure
   real(wp), target :: ground
   type(addresses) :: x
   ground = surface_pressure
   x%inputs([air, ice]) = [temperature, pressure, tke, ice_number, ice_radius]
   x%inputs([in_env_supersaturation, in_surface_pressure]) = [env_supersaturation, c_loc(ground)]
   x%outputs([out_mixing_length, out_updraft]) = [mixing_length, updraft]
   code = run(call_calibrated_inputs, config, [count], x, message, message_size)
end function c_calibrated_inputs

!> Take a call's optional arrays from a list of names and addresses.
recursive subroutine read_fields(kind, fields, count, x, complaint)
   integer, intent(in) :: kind
   type(c_ptr), intent(in) :: fields
   integer(c_size_t), intent(in) :: count
   type(addresses), intent(inout) :: x
   character(len=*), intent(out) :: complaint  !< blank if there is none
   type(named_array), pointer :: list(:)
   character(len=64) :: name
   integer(c_size_t) :: i
   complaint = ""
   if (count == 0) return
   complaint = "mixphase: fields must point to `count` fields; pass a count of 0 for none"
   if (count < 0 .or. .not. c_associated(fields)) return
   call c_f_pointer(fields, list, [count])
   do i = 1, count
      call read_text(list(i)%name, name)
      associate (is_input => ranges%name == name .and. input_use(:, kind) == may_be_given, &
                 is_output => output_names == name .and. output_use(:, kind) == may_be_given)
         if (.not. (any(is_input) .or. any(is_output))) then
            complaint = "mixphase: '"//trim(name)//"' is not an optional field; see mixphase.h"
            return
         end if
         where (is_input) x%inputs = list(i)%values
         where (is_output) x%outputs = list(i)%values
      end associate
   end do
   complaint = ""
end subroutine read_fields

!> Run a call on arrays of this extent, and put the outcome in C's terms.
recursive integer(c_int) function run(kind, config, extent, x, message, message_size) result(code)
   integer, intent(in) :: kind
   type(c_ptr), intent(in) :: config, message
   integer(c_size_t), intent(in) :: extent(:), message_size
   type(addresses), intent(in) :: x
   character(len=mixphase_message_length) :: text
   type(mixphase_config), target :: unset  ! stands for a NULL config
   type(mixphase_config), pointer :: chosen
   type(request) :: job
   integer(i8) :: cells
   integer :: outcome, k

   if (minval(extent) < 0 .or. (size(extent) > 1 .and. maxval(extent) > huge(1))) then
      code = reply(mixphase_error_shape, "mixphase: count is more than any memory holds; was it " &
                   //"a negative number?", message, message_size)
      return
   end if
   call begin(kind, int(extent, i8), job)
   job%timestep = x%timestep
   job%updates = kind == call_step
   cells = product(job%grid%extent)
   do k = 1, input_count
      call point_to(x%inputs(k), ranges(k)%name, input_use(k, kind), job%inputs(k))
   end do
   do k = 1, output_count
      call point_to(x%outputs(k), output_names(k), output_use(k, kind), job%outputs(k))
   end do
   if (cells > 0 .and. c_associated(x%status)) then
      job%status%place%form = gapless
      call c_f_pointer(x%status, job%status%flat, [cells])
   end if

   chosen => unset
   call find_config(config, chosen)
   if (kind == call_check_units) nullify (chosen)
   call finish(job, outcome, text, chosen)
   if (job%misfit /= "") then
      outcome = mixphase_error_shape
      text = "mixphase: "//trim(job%misfit)//" is NULL; it must point to `count` values"
   end if
   if (outcome == mixphase_error_cell) text = trim(text)//" (cells count from 1)"
   code = reply(outcome, text, message, message_size)
   if (has_run(outcome)) return
   do k = 1, output_count
      if (job%outputs(k)%place%form /= absent) job%outputs(k)%flat = unrun_value(k, job)
   end do
   if (job%status%place%form /= absent) job%status%flat = mixphase_invalid

contains

   recursive subroutine point_to(array, name, need, slot)
      type(c_ptr), intent(in) :: array
      character(len=*), intent(in) :: name
      integer, intent(in) :: need
      type(field), intent(inout) :: slot
      if (cells > 0 .and. c_associated(array)) then
         slot%place%form = gapless
         call c_f_pointer(array, slot%flat, [merge(job%inner, cells, name == "surface_pressure")])
      else if (cells > 0 .and. need == must_be_given .and. job%misfit == "") then
         job%misfit = name
         job%misfit_extent = 0
      end if
   end subroutine point_to
end function run
