!> The one call, on columns, blocks and tiles.
program step
   use, intrinsic :: ieee_exceptions, only: ieee_get_flag, ieee_usual
   use checks, only: conclude
   use step_dp, only: in_double => check_step
   use step_sp, only: in_single => check_step
   implicit none
   logical :: raised(size(ieee_usual))

   call in_double()
   call in_single()
   call ieee_get_flag(ieee_usual, raised)
   call conclude(raised)
end program step
