! Calls the library as a Fortran host does. It is built once for each instruction set.
module kernel_host
   use, intrinsic :: iso_c_binding, only: c_int, dp => c_double, sp => c_float
   use mixphase, only: mixphase_config, mixphase_init, mixphase_diagnose, mixphase_ok, &
                       mixphase_partition, mixphase_profile_length, mixphase_calibrated_inputs, &
                       mixphase_step, mixphase_message_length
   implicit none
   private
   public :: set_up, run_double, run_single, run_columns, run_block, run_step, stream

   type(mixphase_config) :: configs(32)
   character(len=5), parameter :: methods(0:2) = ["exact", "table", "fast "]

contains

   subroutine set_up(slot, pdf, method, radius_noise, heating) bind(c)
      integer(c_int), value :: slot, pdf, method, heating
      real(dp), value :: radius_noise
      character(len=mixphase_message_length) :: message
      integer :: code
      call mixphase_init(configs(slot), code, message, pdf="f"//achar(iachar("0") + pdf), &
                         method=methods(method), radius_noise=radius_noise, &
                         latent_heating=heating /= 0, saturation="flatau")
      if (code /= mixphase_ok) error stop "mixphase_init failed"
   end subroutine set_up

   subroutine run_double(slot, n, t, p, tke, updraft, number, radius, fraction, lwc) bind(c)
      integer(c_int), value :: slot, n
      real(dp), intent(in) :: t(n), p(n), tke(n), updraft(n), number(n), radius(n)
      real(dp), intent(out) :: fraction(n), lwc(n)
      character(len=mixphase_message_length) :: message
      integer :: code
      call mixphase_diagnose(configs(slot), t, p, tke, updraft, number, radius, fraction, lwc, &
                             code, message)
      if (code /= mixphase_ok) error stop "mixphase_diagnose failed"
   end subroutine run_double

   subroutine run_single(slot, n, t, p, tke, updraft, number, radius, fraction, lwc) bind(c)
      integer(c_int), value :: slot, n
      real(sp), intent(in) :: t(n), p(n), tke(n), updraft(n), number(n), radius(n)
      real(sp), intent(out) :: fraction(n), lwc(n)
      character(len=mixphase_message_length) :: message
      integer :: code
      call mixphase_diagnose(configs(slot), t, p, tke, updraft, number, radius, fraction, lwc, &
                             code, message)
      if (code /= mixphase_ok) error stop "mixphase_diagnose failed"
   end subroutine run_single

   !> The same cells, in one call for each column of 137 levels.
   subroutine run_columns(slot, n, t, p, tke, updraft, number, radius, fraction, lwc) bind(c)
      integer(c_int), value :: slot, n
      real(dp), intent(in) :: t(n), p(n), tke(n), updraft(n), number(n), radius(n)
      real(dp), intent(out) :: fraction(n), lwc(n)
      integer :: i
      do i = 1, n, 137
         call run_double(slot, min(137, n - i + 1), t(i), p(i), tke(i), updraft(i), number(i), &
                         radius(i), fraction(i), lwc(i))
      end do
   end subroutine run_columns

   !> One call on a block of columns: diagnose, partition, profile_length or calibrated_inputs. The
   !> fields are T, p, TKE, updraft, N, radius, S_E, vapour, liquid and L, then three outputs.
   subroutine run_block(slot, which, ncol, nlev, x) bind(c)
      integer(c_int), value :: slot, which, ncol, nlev
      real(dp), intent(inout) :: x(ncol, nlev, 13)
      character(len=mixphase_message_length) :: message
      integer :: code
      associate (t => x(:, :, 1), p => x(:, :, 2), tke => x(:, :, 3), n => x(:, :, 5), &
                 r => x(:, :, 6), qv => x(:, :, 8), ql => x(:, :, 9), length => x(:, :, 10))
         select case (which)
         case (1)
            call mixphase_diagnose(configs(slot), t, p, tke, x(:, :, 4), n, r, x(:, :, 11), &
                                   x(:, :, 12), code, message)
         case (2)
            call mixphase_partition(configs(slot), t, p, tke, n, r, qv, ql, length, x(:, :, 11), &
                                    x(:, :, 12), x(:, :, 13), code, message)
         case (3)
            call mixphase_profile_length(configs(slot), t, p, tke, qv, ql, length, code, message)
         case (4)
            call mixphase_calibrated_inputs(configs(slot), t, p, tke, n, r, x(:, :, 7), &
                                            x(:, :, 11), x(:, :, 12), code, message)
         case default
            call mixphase_diagnose(configs(slot), t, p, tke, x(:, :, 4), n, r, x(:, :, 11), &
                                   x(:, :, 12), code, message, x(:, :, 7), length)
         end select
      end associate
      if (code /= mixphase_ok) error stop "a call on a block failed"
   end subroutine run_block

   !> The whole step, on a block or on a tile whose `halo` is left out. The fields are T, p, TKE,
   !> vapour, liquid, the mass and number of ice, snow and graupel, the droplets and the fraction.
   subroutine run_step(slot, halo, ni, nlev, nj, whole) bind(c)
      integer(c_int), value :: slot, halo, ni, nlev, nj
      real(dp), intent(inout) :: whole(ni, nlev, nj, 13)
      character(len=mixphase_message_length) :: message
      integer :: code
      associate (x => whole(1 + halo:ni - halo, :, :, :))
         call mixphase_step(configs(slot), x(:, :, :, 1), x(:, :, :, 2), x(:, :, :, 3), &
                            x(:, :, :, 4), x(:, :, :, 5), code, message, x(:, :, :, 6), &
                            x(:, :, :, 7), x(:, :, :, 8), x(:, :, :, 9), x(:, :, :, 10), &
                            x(:, :, :, 11), x(:, :, :, 12), fraction=x(:, :, :, 13))
      end associate
      if (code /= mixphase_ok) error stop "mixphase_step failed"
   end subroutine run_step

   !> The least that any scheme must do: read six fields and write two.
   subroutine stream(n, t, p, tke, updraft, number, radius, fraction, lwc) bind(c)
      integer(c_int), value :: n
      real(dp), intent(in) :: t(n), p(n), tke(n), updraft(n), number(n), radius(n)
      real(dp), intent(out) :: fraction(n), lwc(n)
      integer :: i
      do i = 1, n
         fraction(i) = t(i) + p(i) + tke(i)
         lwc(i) = updraft(i) + number(i) + radius(i)
      end do
   end subroutine stream
end module kernel_host
