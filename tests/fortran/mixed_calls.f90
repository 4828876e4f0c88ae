!> Threads call different routines on blocks of different shapes, as a host's uneven tiles do. A
!> variable that the compiler shares between them shows only then.
program mixed_calls
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use mixphase, only: mixphase_config, mixphase_init, mixphase_step, mixphase_profile_length, &
                       mixphase_message_length
   implicit none
   integer, parameter :: cases = 6
   type(mixphase_config) :: config
   character(len=mixphase_message_length) :: message
   real(dp) :: alone(cases)
   integer :: code, i, repeat, wrong

   call mixphase_init(config, code, message)
   do i = 1, cases
      alone(i) = total(i)
   end do
   if (any(alone <= 0)) error stop "a call failed, or made nothing"
   wrong = 0
   !$omp parallel do num_threads(cases) private(repeat) reduction(+:wrong)
   do i = 1, cases
      do repeat = 1, 20000
         if (total(i) /= alone(i)) wrong = wrong + 1
      end do
   end do
   print "(i0, a)", wrong, " differ"

contains

   !> The sum of the liquid, or of the length, in n columns of which the first is upside down.
   recursive real(dp) function total(n)
      integer, intent(in) :: n
      real(dp), dimension(n, 3) :: t, p, tke, vapour, liquid, length
      character(len=mixphase_message_length) :: said
      integer :: outcome, j, k, level
      do k = 1, 3
         do j = 1, n
            level = merge(4 - k, k, j == 1)
            t(j, k) = 270 - 4*level - 0.1_dp*j
            p(j, k) = 98000 - 6000*level
            vapour(j, k) = 2.45e-3_dp - 0.35e-3_dp*level
         end do
      end do
      tke = 1
      liquid = 0
      length = 0
      if (mod(n, 2) == 0) then
         call mixphase_step(config, t, p, tke, vapour, liquid, outcome, said)
      else
         call mixphase_profile_length(config, t, p, tke, vapour, liquid, length, outcome, said)
      end if
      total = merge(sum(liquid + length), -1.0_dp, outcome == 0)
   end function total
end program mixed_calls
