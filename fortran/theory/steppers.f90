!> The inner loop of `mixphase.theory`: step many independent paths and sum along each.
!>
!> `mixphase/theory/stepping.py` holds the same loop in NumPy, and explains the steps.
module steppers
   use, intrinsic :: iso_c_binding, only: dp => c_double, i8 => c_int64_t, c_int
   use normal_draws, only: draw_normals
   implicit none
   private
   public :: advance

   ! As `Kind` and `Step` in stepping.py.
   integer, parameter :: white = 1, red = 2, nonlinear_white = 3, nonlinear_red = 4, &
                         independent = 5, growth = 7
   type, bind(c) :: step_t
      real(dp) :: decay, gain, kick, spread, persistence, renewal, weight
      real(dp) :: drive, mixing, uptake, growth
   end type step_t

   real(dp), parameter :: largest_inverse = 1.0e300_dp ! of 1 + S

contains

   !> (exp(x) - 1)/x. The limit on the step keeps x below 3, where this is good to 1e-6, and
   !> mostly below 0.5, where it is good to 1e-12. Unlike a call to exp it vectorises.
   elemental function exprel(x) result(ratio)
      real(dp), intent(in) :: x
      real(dp) :: ratio, y, y2
      integer :: k
      real(dp), parameter :: c(0:7) = [(1/gamma(k + 2.0_dp), k=0, 7)]

      y = x/4
      y2 = y*y
      ratio = c(0) + c(1)*y + y2*(c(2) + c(3)*y) + y2**2*(c(4) + c(5)*y + y2*(c(6) + c(7)*y))
      ratio = ratio*(1 + y*ratio/2)
      ratio = ratio*(1 + y*ratio)
   end function exprel

   !> exp(x), likewise.
   elemental function exponential(x) result(power)
      real(dp), intent(in) :: x
      real(dp) :: power, x2
      integer :: k
      real(dp), parameter :: c(0:7) = [(0.125_dp**k/gamma(k + 1.0_dp), k=0, 7)]

      x2 = x*x
      power = c(0) + c(1)*x + x2*(c(2) + c(3)*x) + x2**2*(c(4) + c(5)*x + x2*(c(6) + c(7)*x))
      power = power**8
   end function exponential

   recursive subroutine step_quasi_steady(kind, c, n, draws, x, y)
      integer, intent(in) :: kind, n
      type(step_t), intent(in) :: c
      real(dp), intent(in) :: draws(n, 2)
      real(dp), intent(inout) :: x(n), y(n)
      real(dp) :: push, renewed, factor
      integer :: i

      x = c%decay*x + c%gain
      select case (kind)
      case (white)
         x = x + c%kick*draws(:, 1)
      case (red)
         do i = 1, n
            renewed = c%persistence*y(i) + c%renewal*draws(i, 2)
            x(i) = x(i) + c%weight*(y(i) + renewed) + c%kick*draws(i, 1)
            y(i) = renewed
         end do
      case (nonlinear_white)
         do i = 1, n
            push = c%kick*draws(i, 1)
            x(i) = min(x(i)*exponential(-push), largest_inverse)
         end do
      case (nonlinear_red)
         do i = 1, n
            renewed = c%persistence*y(i) + c%renewal*draws(i, 2)
            push = c%weight*(y(i) + renewed) + c%kick*draws(i, 1)
            x(i) = min(x(i)*exponential(-push), largest_inverse)
            y(i) = renewed
         end do
      case (independent)
         do i = 1, n
            factor = exponential(-c%spread*draws(i, 2))
            x(i) = x(i)*factor + c%kick*sqrt((1 + factor**2)/2)*draws(i, 1)
         end do
      case default ! 6, correlated
         x = x + (c%kick - c%spread*x)*draws(:, 1)*exprel(-c%spread*draws(:, 1))
      end select
      x = c%decay*x + c%gain
   end subroutine step_quasi_steady

   recursive subroutine step_growth(c, n, draws, s, radius_squared)
      type(step_t), intent(in) :: c
      integer, intent(in) :: n
      real(dp), intent(in) :: draws(n)
      real(dp), intent(inout) :: s(n), radius_squared(n)
      real(dp) :: midway, damping, decay, gain
      integer :: i

      do i = 1, n
         midway = max(radius_squared(i) + c%growth*s(i), 0.0_dp)
         damping = 1/(1 + c%mixing + c%uptake*sqrt(midway))
         decay = 2*damping - 1
         gain = c%drive*damping
         s(i) = decay*(decay*s(i) + gain + c%kick*draws(i)) + gain
         radius_squared(i) = max(midway + c%growth*s(i), 0.0_dp)
      end do
   end subroutine step_growth

   recursive subroutine add_to_sums(kind, n, s, y, centre, threshold, sums)
      integer, intent(in) :: kind, n
      real(dp), intent(in) :: s(n), y(n), centre, threshold
      real(dp), intent(inout) :: sums(n, 8)
      integer :: i

      do i = 1, n
         sums(i, 1) = sums(i, 1) + (s(i) - centre)
         sums(i, 2) = sums(i, 2) + (s(i) - centre)**2
         sums(i, 3) = sums(i, 3) + merge(1.0_dp, 0.0_dp, s(i) > threshold)
         sums(i, 4) = sums(i, 4) + max(s(i) - threshold, 0.0_dp)
      end do
      ! Of the second variable, only the sums that are reported for this kind.
      if (kind == growth) then
         sums(:, 5) = sums(:, 5) + y
         sums(:, 6) = sums(:, 6) + y**2
         sums(:, 8) = sums(:, 8) + merge(1.0_dp, 0.0_dp, y <= 0)
      else if (kind == red .or. kind == nonlinear_red) then
         sums(:, 5) = sums(:, 5) + y
         sums(:, 7) = sums(:, 7) + (s - centre)*y
      end if
   end subroutine add_to_sums

   !> Take `steps` steps of `n` paths, whose two variables are the columns of `state`.
   recursive subroutine advance(kind, c, steps, n, state, generator, layers, work, tallied, &
         marks, sums, &
                      slots, counts) bind(c, name="mixphase_advance")
      integer(c_int), value, intent(in) :: kind, steps, n
      integer(c_int), value, intent(in) :: tallied !< 0 leaves `sums` and `counts` alone
      integer(c_int), value, intent(in) :: slots !< the bins, and one for all beyond each end
      type(step_t), intent(in) :: c
      real(dp), intent(inout) :: state(n, 2), work(n, 2), sums(n, 8), counts(n, slots)
      integer(i8), intent(inout) :: generator(4)
      real(dp), intent(in) :: layers(512, 3)
      real(dp), intent(in) :: marks(4) !< centre, threshold, lowest edge, bins per unit of S
      integer :: step, i, slot, sources
      real(dp) :: place

      sources = merge(2, 1, kind == red .or. kind == nonlinear_red .or. kind == independent)
      do step = 1, steps
         call draw_normals(sources*n, generator, layers, work)
         if (kind == growth) then
            call step_growth(c, n, work, state(:, 1), state(:, 2))
         else
            call step_quasi_steady(kind, c, n, work, state(:, 1), state(:, 2))
         end if
         if (tallied == 0) cycle

         if (kind == nonlinear_white .or. kind == nonlinear_red) then
            work(:, 1) = max(1/state(:, 1) - 1, nearest(-1.0_dp, 1.0_dp))
         else
            work(:, 1) = state(:, 1)
         end if
         call add_to_sums(kind, n, work(:, 1), state(:, 2), marks(1), marks(2), sums)
         if (slots <= 2) cycle
         do i = 1, n
            place = (work(i, 1) - marks(3))*marks(4) + 2
            slot = 1
            if (place >= 1) slot = int(min(place, real(slots, dp))) ! a NaN stays in slot 1
            counts(i, slot) = counts(i, slot) + 1
         end do
      end do
   end subroutine advance

end module steppers
