! Elementary functions on a block of cells.
!
! The C library's vector functions give other bits than its scalar ones, so that a cell's result
! would depend on its place in a loop. These give the same bits in every lane, and never trap. None
! relies on the order of a sum, which a host's flags may let the compiler change.
public :: block_exp, block_log, block_normal_tail

integer, parameter :: mantissa_bits = digits(1.0_wp) - 1, exponent_bias = maxexponent(1.0_wp) - 1
real(wp), parameter :: log2_e = 1.4426950408889634074_wp

!> Adding this rounds to a whole number, and leaves that number, biased as an exponent is, in the
!> lowest bits of the sum. A min or a max that changes nothing stands on each side of taking it off
!> again, or a compiler that may reorder sums would cancel the two.
real(wp), parameter :: rounder = 1.5_wp*2.0_wp**mantissa_bits + exponent_bias

!> The normal tail is 0 beyond this many standard deviations, so that what callers make of it stays
!> clear of the slow subnormal numbers.
real(wp), parameter :: farthest = merge(36.0_wp, 10.0_wp, mantissa_bits > 23)

contains

!> What is left of x, at most 1/2 in size, beside the whole number that `rounded` holds.
elemental real(wp) function remainder(x, rounded)
   real(wp), intent(in) :: x, rounded
   remainder = x - min(rounded - rounder, rounder)
end function remainder

!> 2**n from n + rounder. It is 1 where `transfer` is slow, and `scale_by_power` then follows.
elemental real(wp) function power_of_two(rounded)
   real(wp), intent(in) :: rounded
   power_of_two = 1.0_wp
   if (slow_transfer) return
   power_of_two = transfer(ishft(transfer(rounded, 1_ip), mantissa_bits), 1.0_wp)
end function power_of_two

pure recursive subroutine scale_by_power(rounded, y)
   real(wp), intent(in) :: rounded(lanes)
   real(wp), intent(inout) :: y(lanes)
   real(wp) :: power(lanes)
   integer(ip) :: bits(lanes)
   call copy_bits(lanes, rounded, bits)
   bits = ishft(bits, mantissa_bits)
   call copy_bits(lanes, bits, power)
   y = y*power
end subroutine scale_by_power

!> exp(x) for any x but NaN. It saturates just short of underflow and of overflow.
pure recursive subroutine block_exp(x, y)
   real(wp), intent(in) :: x(lanes)
   real(wp), intent(out) :: y(lanes)
   real(wp), parameter :: reach = (maxexponent(1.0_wp) - 4)/log2_e
   integer, parameter :: top = ubound(exp2_fit, 1)
   real(wp) :: rounded(lanes), rest, even, odd
   integer :: i, k
   do i = 1, lanes
      rest = log2_e*min(max(x(i), -reach), reach)
      rounded(i) = max(rest + rounder, 1.0_wp)
      rest = remainder(rest, rounded(i))
      odd = exp2_fit(top)
      even = exp2_fit(top - 1)
      !GCC$ unroll 16
      do k = (top - 3)/2, 0, -1
         odd = odd*rest**2 + exp2_fit(2*k + 1)
         even = even*rest**2 + exp2_fit(2*k)
      end do
      y(i) = (even + rest*odd)*power_of_two(rounded(i))
   end do
   if (slow_transfer) call scale_by_power(rounded, y)
end subroutine block_exp

!> ln(x) for finite x. Anything below the smallest normal number counts as that.
pure recursive subroutine block_log(x, y)
   real(wp), intent(in) :: x(lanes)
   real(wp), intent(out) :: y(lanes)
   integer(ip), parameter :: root_half = transfer(sqrt(0.5_wp), 1_ip), one = transfer(1.0_wp, 1_ip)
   integer(ip), parameter :: mantissa_mask = 2_ip**mantissa_bits - 1_ip
   integer(ip), parameter :: least = transfer(tiny(1.0_wp), 1_ip)
   real(wp) :: mantissa(lanes), u, series
   integer(ip) :: bits(lanes)
   integer :: i, k
   if (slow_transfer) call copy_bits(lanes, x, bits)
   do i = 1, lanes
      if (slow_transfer) then
         bits(i) = max(bits(i), least)
      else
         bits(i) = transfer(max(x(i), tiny(x)), 1_ip)
      end if
      ! The shift puts the mantissa between sqrt(1/2) and sqrt(2).
      bits(i) = bits(i) + (one - root_half)
      y(i) = real(int(ishft(bits(i), -mantissa_bits)) - exponent_bias, wp)
      bits(i) = iand(bits(i), mantissa_mask) + root_half
      if (.not. slow_transfer) mantissa(i) = transfer(bits(i), 1.0_wp)
   end do
   if (slow_transfer) call copy_bits(lanes, bits, mantissa)
   do i = 1, lanes
      u = (mantissa(i) - 1.0_wp)/(mantissa(i) + 1.0_wp)
      series = log_fit(ubound(log_fit, 1))
      !GCC$ unroll 16
      do k = ubound(log_fit, 1) - 1, 0, -1
         series = series*u**2 + log_fit(k)
      end do
      y(i) = y(i)*(1.0_wp/log2_e) + u*series
   end do
end subroutine block_log

!> For a standard normal Z and any z but NaN: q = P(Z > |z|) and g = E[max(Z - |z|, 0)].
pure recursive subroutine block_normal_tail(z, q, g)
   real(wp), intent(in) :: z(lanes)
   real(wp), intent(out) :: q(lanes), g(lanes)
   real(wp) :: rounded(lanes), distance, rest, density, top, bottom
   integer :: i, k
   do i = 1, lanes
      distance = min(abs(z(i)), farthest)
      rest = (-0.5_wp*log2_e*distance)*distance
      rounded(i) = max(rest + rounder, 1.0_wp)
      rest = remainder(rest, rounded(i))
      density = gauss_fit(ubound(gauss_fit, 1))
      !GCC$ unroll 16
      do k = ubound(gauss_fit, 1) - 1, 0, -1
         density = density*rest + gauss_fit(k)
      end do
      q(i) = density*power_of_two(rounded(i))
   end do
   if (slow_transfer) call scale_by_power(rounded, q)
   q = merge(q, 0.0_wp, abs(z) < farthest)
   ! With the mean excess h, q = density/(z + h) and g = q h: nothing cancels in the far tail.
   do i = 1, lanes
      distance = min(abs(z(i)), farthest)
      top = excess_top(ubound(excess_top, 1))
      bottom = distance + excess_bottom(ubound(excess_top, 1))  ! its highest coefficient is 1
      !GCC$ unroll 16
      do k = ubound(excess_top, 1) - 1, 0, -1
         top = top*distance + excess_top(k)
         bottom = bottom*distance + excess_bottom(k)
      end do
      density = q(i)/(distance*bottom + top)
      q(i) = density*bottom
      g(i) = density*top
   end do
end subroutine block_normal_tail
