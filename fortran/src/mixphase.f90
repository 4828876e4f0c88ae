!> Supercooled liquid that turbulence makes inside ice cloud.
!>
!> This module is the library's whole public interface; the others may change in any release.
module mixphase
   use mixphase_kinds, only: mixphase_missing, mixphase_invalid, mixphase_inactive, &
                             mixphase_clipped, mixphase_capped, mixphase_ok, mixphase_error_cell, &
                             mixphase_error_shape, mixphase_error_config, mixphase_error_setting, &
                             mixphase_error_table, mixphase_error_memory, mixphase_error_build, &
                             mixphase_error_units, mixphase_message_length
   use mixphase_catalogue, only: mixphase_constants, mixphase_version
   use mixphase_setup, only: mixphase_config, mixphase_init, mixphase_free, mixphase_save_table
   use mixphase_calls_dp, only: mixphase_step, mixphase_partition, mixphase_profile_length, &
                                mixphase_diagnose, mixphase_adjust, mixphase_calibrated_inputs, &
                                mixphase_check_units
   use mixphase_calls_sp, only: mixphase_step, mixphase_partition, mixphase_profile_length, &
                                mixphase_diagnose, mixphase_adjust, mixphase_calibrated_inputs, &
                                mixphase_check_units
   use mixphase_host, only: mixphase_updraft_from_omega, mixphase_number_per_volume, &
                            mixphase_radius_from_mass, mixphase_add_ice, mixphase_supersaturation
   implicit none
   public
end module mixphase
