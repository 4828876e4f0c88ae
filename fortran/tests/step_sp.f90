!> The one call, in single precision.
module step_sp
   use, intrinsic :: iso_fortran_env, only: wp => real32, dp => real64
   use checks, only: check, check_bits, check_call, same
   use mixphase, only: mixphase_config, mixphase_init, mixphase_step, mixphase_profile_length, &
                       mixphase_partition, mixphase_number_per_volume, mixphase_add_ice, &
                       mixphase_radius_from_mass, mixphase_ok, mixphase_error_cell, &
                       mixphase_error_shape, mixphase_error_units, mixphase_error_config, &
                       mixphase_missing, mixphase_invalid, mixphase_inactive, &
                       mixphase_message_length
   use samples_sp, only: plausible_cells, hostile_cells, odd_values, ice_saturation, unset
   implicit none
   private
   include "step.inc"
end module step_sp
