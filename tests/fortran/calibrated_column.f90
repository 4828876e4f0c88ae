!> Reads columns from column.bin, and writes the closure's answers in both precisions to answer.bin.
program calibrated_column
   use, intrinsic :: iso_fortran_env, only: int32, real32, real64
   use mixphase, only: mixphase_config, mixphase_init, mixphase_calibrated_inputs, &
                       mixphase_message_length
   implicit none
   type(mixphase_config) :: config, unheated, unset
   character(len=mixphase_message_length) :: message
   real(real64), allocatable :: x(:, :), answer(:, :)
   real(real32), allocatable :: y(:, :), short_answer(:, :)
   real(real64) :: ground
   real(real32) :: short_ground
   integer(int32) :: columns, levels
   integer :: source, sink, code, column

   call mixphase_init(config, code, message, latent_heating=.true.)
   open (newunit=source, file="column.bin", access="stream", action="read")
   open (newunit=sink, file="answer.bin", access="stream", action="write", status="replace")
   read (source) columns, levels
   allocate (x(6, levels), y(6, levels), answer(levels, 2), short_answer(levels, 2))
   do column = 1, columns
      read (source) x, ground, y, short_ground
      call mixphase_calibrated_inputs(config, y(1, :), y(2, :), y(3, :), y(4, :), y(5, :), &
                                      y(6, :), short_answer(:, 1), short_answer(:, 2), code, &
                                      message, surface_pressure=short_ground)
      call mixphase_calibrated_inputs(config, x(1, :), x(2, :), x(3, :), x(4, :), x(5, :), &
                                      x(6, :), answer(:, 1), answer(:, 2), code, message, &
                                      surface_pressure=ground)
      write (sink) answer, real(short_answer, real64)
      print "(i0, 1x, a)", code, trim(message)
   end do

   call mixphase_init(unheated, code, message)
   call misuse(unheated, levels)
   call misuse(unset, levels)
   call misuse(config, levels - 1)

contains

   subroutine misuse(chosen, length)
      type(mixphase_config), intent(in) :: chosen
      integer(int32), intent(in) :: length
      call mixphase_calibrated_inputs(chosen, x(1, :), x(2, :), x(3, :length), x(4, :), x(5, :), &
                                      x(6, :), answer(:, 1), answer(:, 2), code, message)
      print "(i0, 1x, a)", code, trim(message)
   end subroutine misuse
end program calibrated_column
