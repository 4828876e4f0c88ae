!> Reals as their bits and back, a block at a time, for a compiler whose `transfer` is slow.
module mixphase_bits
   use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc, c_ptr, c_size_t
   use, intrinsic :: iso_fortran_env, only: compiler_version
   use mixphase_kinds, only: sp, dp, i4, i8
   implicit none
   private
   public :: copy_bits, address

   !> LLVM flang calls its run-time library and takes heap memory for every `transfer`. There a loop
   !> reads or writes an array of bits, which `copy_bits` fills before it or empties after.
   logical, parameter, public :: slow_transfer = index(compiler_version(), "flang") > 0

   interface copy_bits
      module procedure from_dp, from_sp, to_dp, to_sp
   end interface copy_bits

   interface
      pure subroutine memcpy(to, from, bytes) bind(c)
         import :: c_ptr, c_size_t
         implicit none
         type(c_ptr), value, intent(in) :: to, from
         integer(c_size_t), value, intent(in) :: bytes
      end subroutine memcpy
   end interface

contains

   pure recursive subroutine from_dp(n, from, to)
      integer, intent(in) :: n
      real(dp), intent(in), target :: from(n)
      integer(i8), intent(out), target :: to(n)
      if (slow_transfer) call memcpy(c_loc(to), c_loc(from), 8_c_size_t*n)
      if (.not. slow_transfer) to = transfer(from, to)
   end subroutine from_dp

   pure recursive subroutine from_sp(n, from, to)
      integer, intent(in) :: n
      real(sp), intent(in), target :: from(n)
      integer(i4), intent(out), target :: to(n)
      if (slow_transfer) call memcpy(c_loc(to), c_loc(from), 4_c_size_t*n)
      if (.not. slow_transfer) to = transfer(from, to)
   end subroutine from_sp

   pure recursive subroutine to_dp(n, from, to)
      integer, intent(in) :: n
      integer(i8), intent(in), target :: from(n)
      real(dp), intent(out), target :: to(n)
      if (slow_transfer) call memcpy(c_loc(to), c_loc(from), 8_c_size_t*n)
      if (.not. slow_transfer) to = transfer(from, to)
   end subroutine to_dp

   pure recursive subroutine to_sp(n, from, to)
      integer, intent(in) :: n
      integer(i4), intent(in), target :: from(n)
      real(sp), intent(out), target :: to(n)
      if (slow_transfer) call memcpy(c_loc(to), c_loc(from), 4_c_size_t*n)
      if (.not. slow_transfer) to = transfer(from, to)
   end subroutine to_sp

   !> A pointer as a number of bytes.
   recursive integer(i8) function address(pointer)
      type(c_ptr), intent(in), target :: pointer
      integer(c_intptr_t), target :: bits
      if (slow_transfer) call memcpy(c_loc(bits), c_loc(pointer), storage_size(bits, c_size_t)/8)
      if (.not. slow_transfer) bits = transfer(pointer, bits)
      address = int(bits, i8)
   end function address
end module mixphase_bits
