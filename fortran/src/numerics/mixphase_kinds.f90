!> Kinds and the small integers that the whole library shares.
module mixphase_kinds
   use, intrinsic :: iso_c_binding, only: c_double, c_float
   use, intrinsic :: iso_fortran_env, only: int8, int32, int64
   implicit none
   private

   integer, parameter, public :: sp = c_float, dp = c_double, i1 = int8, i4 = int32, i8 = int64

   !> Cells in a block. Short blocks are padded, so that every cell meets the same instructions and
   !> gets the same bits wherever it lies. Longer blocks fall out of the first-level cache.
   integer, parameter, public :: lanes = 64

   !> The bits of a cell's status.
   integer, parameter, public :: mixphase_missing = 1, mixphase_invalid = 2, mixphase_inactive = 4
   integer, parameter, public :: mixphase_clipped = 8, mixphase_capped = 16
   integer, parameter, public :: bad_cell = ior(mixphase_missing, mixphase_invalid)

   !> The codes that a call returns.
   integer, parameter, public :: mixphase_ok = 0, mixphase_error_cell = 1, mixphase_error_shape = 2
   integer, parameter, public :: mixphase_error_config = 3, mixphase_error_setting = 4
   integer, parameter, public :: mixphase_error_table = 5, mixphase_error_memory = 6
   integer, parameter, public :: mixphase_error_build = 7, mixphase_error_units = 8

   !> No message is longer than this.
   integer, parameter, public :: mixphase_message_length = 512
end module mixphase_kinds
