!> The pieces of the library's messages.
module mixphase_text
   use mixphase_kinds, only: dp, i8
   implicit none
   private
   public :: real_text, list_text, lower_case

   ! Fixed lengths, because some compilers keep an allocatable result's length in static memory,
   ! which threads would share.
contains

   pure recursive function real_text(value) result(text)
      real(dp), intent(in) :: value
      character(len=24) :: text
      write (text, "(es16.8e3)") value
      text = adjustl(text)
   end function real_text

   !> "(3, 7)"
   pure recursive function list_text(values) result(text)
      integer(i8), intent(in) :: values(:)
      character(len=72) :: text
      write (text, "('(', *(i0, :, ', '))") values
      text(len_trim(text) + 1:) = ")"
   end function list_text

   pure recursive function lower_case(text) result(lower)
      character(len=*), intent(in) :: text
      character(len=len(text)) :: lower
      integer :: i
      lower = adjustl(text)
      do i = 1, len(lower)
         if (lge(lower(i:i), "A") .and. lle(lower(i:i), "Z")) then
            lower(i:i) = achar(iachar(lower(i:i)) + (iachar("a") - iachar("A")))
         end if
      end do
   end function lower_case
end module mixphase_text
