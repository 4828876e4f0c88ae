! The checks on a block of inputs.
!
! Comparing a NaN with < or > raises the invalid exception, which stops a host that traps it. So
! inputs are judged by their bits, which order like the numbers, before any arithmetic sees them.
public :: all_ordinary, classify_air, is_ordinary, repair, is_out_of_range, harmless, ordered
public :: is_missing, flag_negative, reject_negative

integer(ip), parameter :: magnitude = huge(1_ip)
integer(ip), parameter :: infinity = transfer(huge(1.0_wp), 1_ip) + 1_ip

! The limits as ordered bits. Where rounding to this precision moved a limit outwards, it is moved
! back by one step, so that a number has the same status in single as in double.
real(dp), parameter :: largest = real(huge(1.0_wp), dp)
real(dp), parameter :: lows(input_count) = max(ranges%low, -largest)
real(dp), parameter :: highs(input_count) = min(ranges%high, largest)
! ifx cannot fold `transfer` of an array expression, so each one has a name.
real(wp), parameter :: low_sizes(input_count) = real(abs(lows), wp)
real(wp), parameter :: high_sizes(input_count) = real(highs, wp)
real(wp), parameter :: floors(input_count) = real(ranges%floor, wp)
integer(ip), parameter :: low_bits(input_count) = &
   merge(-1_ip, 1_ip, lows < 0.0_dp)*transfer(low_sizes, [1_ip]) &
   + merge(1_ip, 0_ip, ranges%low_excluded)
integer(ip), parameter :: high_bits(input_count) = &
   transfer(high_sizes, [1_ip]) - merge(1_ip, 0_ip, high_sizes > highs)
integer(ip), parameter :: floor_patterns(input_count) = transfer(floors, [1_ip])
integer(ip), parameter :: floor_bits(input_count) = &
   merge(-1_ip, 1_ip, floors < 0.0_wp)*iand(floor_patterns, magnitude)

real(wp), parameter :: cold = real(homogeneous_freezing, wp), warm = real(melting_point, wp)
integer(ip), parameter :: coldest = transfer(cold, 1_ip) &
                                    + merge(0_ip, 1_ip, real(cold, dp) > homogeneous_freezing)
integer(ip), parameter :: warmest = transfer(warm, 1_ip) &
                                    - merge(0_ip, 1_ip, real(warm, dp) < melting_point)
integer(ip), parameter :: thinnest = transfer(real(lowest_pressure, wp), 1_ip)

!> What stands in a lane that has no cell, or a bad one.
real(wp), parameter :: harmless(input_count) = real(ranges%ordinary, wp)
integer(ip), parameter :: harmless_patterns(input_count) = transfer(harmless, [1_ip])

contains

!> An integer that orders as the number with these bits does. Both zeros give 0, and NaN lies beyond
!> infinity.
pure recursive integer(ip) function rank_of(bits)
   integer(ip), intent(in) :: bits
   rank_of = merge(-iand(bits, magnitude), bits, bits < 0_ip)
end function rank_of

!> An integer that orders as x does, for comparing without an exception.
pure recursive integer(ip) function ordered(x)
   real(wp), intent(in) :: x
   ordered = rank_of(transfer(x, 1_ip))
end function ordered

! The next three give a negative result for a number that fails. Plain x86-64 cannot compare 64-bit
! integers in vectors, but it can subtract them.

!> Fails a number whose size is above the limit.
pure recursive integer(ip) function size_up_to(bits, high)
   integer(ip), intent(in) :: bits, high
   size_up_to = high - iand(bits, magnitude)
end function size_up_to

!> Fails a number that is negative, or above the limit.
pure recursive integer(ip) function up_to(bits, high)
   integer(ip), intent(in) :: bits, high
   up_to = ior(size_up_to(bits, high), bits)
end function up_to

!> Fails a number that is negative, or not between the limits.
pure recursive integer(ip) function between(bits, low, high)
   integer(ip), intent(in) :: bits, low, high
   between = ior(up_to(bits, high), iand(bits, magnitude) - low)
end function between

!> Fails air in which the scheme does not act.
pure recursive integer(ip) function active_air(temperature_bits, pressure_bits)
   integer(ip), intent(in) :: temperature_bits, pressure_bits
   active_air = ior(between(temperature_bits, coldest, warmest), &
                    between(pressure_bits, thinnest, high_bits(in_pressure)))
end function active_air

!> Whether every lane is active, and the six main inputs need no repair. Reading them side by side,
!> not one after the other, lets the processor fetch them from memory at full speed.
pure recursive logical function all_ordinary(temperature, pressure, tke, updraft, ice_number, &
      ice_radius)
   real(wp), dimension(lanes), intent(in) :: temperature, pressure, tke, updraft, ice_number, &
      ice_radius
   integer(ip), dimension(lanes) :: t, p, k, u, n, r
   integer(ip) :: signs, motion, ice
   integer :: i
   if (slow_transfer) then
      call copy_bits(lanes, temperature, t)
      call copy_bits(lanes, pressure, p)
      call copy_bits(lanes, tke, k)
      call copy_bits(lanes, updraft, u)
      call copy_bits(lanes, ice_number, n)
      call copy_bits(lanes, ice_radius, r)
   end if
   signs = 0_ip
   do i = 1, lanes
      if (.not. slow_transfer) then
         t(i) = transfer(temperature(i), 1_ip)
         p(i) = transfer(pressure(i), 1_ip)
         k(i) = transfer(tke(i), 1_ip)
         u(i) = transfer(updraft(i), 1_ip)
         n(i) = transfer(ice_number(i), 1_ip)
         r(i) = transfer(ice_radius(i), 1_ip)
      end if
      motion = ior(up_to(k(i), high_bits(in_tke)), size_up_to(u(i), high_bits(in_updraft)))
      ice = ior(up_to(n(i), high_bits(in_ice_number)), up_to(r(i), high_bits(in_ice_radius)))
      signs = ior(signs, ior(active_air(t(i), p(i)), ior(motion, ice)))
   end do
   all_ordinary = signs >= 0_ip
end function all_ordinary

!> Each lane's status by temperature and pressure alone, and how many are active. `valid` is true
!> only if none is missing or invalid.
pure recursive subroutine classify_air(temperature, pressure, status, active, valid)
   real(wp), intent(in) :: temperature(lanes), pressure(lanes)
   integer(ip), intent(out) :: status(lanes)
   integer, intent(out) :: active
   logical, intent(out) :: valid
   integer(ip) :: t(lanes), p(lanes), signs, idle, idle_count
   integer :: i
   if (slow_transfer) call copy_bits(lanes, temperature, t)
   if (slow_transfer) call copy_bits(lanes, pressure, p)
   signs = 0_ip
   idle_count = 0_ip
   do i = 1, lanes
      if (.not. slow_transfer) t(i) = transfer(temperature(i), 1_ip)
      if (.not. slow_transfer) p(i) = transfer(pressure(i), 1_ip)
      signs = ior(signs, ior(between(t(i), low_bits(in_temperature), high_bits(in_temperature)), &
                             up_to(p(i), high_bits(in_pressure))))
      idle = ishft(active_air(t(i), p(i)), 1 - int(bit_size(idle)))
      idle_count = idle_count + idle
      status(i) = idle*mixphase_inactive
   end do
   active = lanes - int(idle_count)
   valid = signs >= 0_ip
   if (valid) return

   do i = 1, lanes
      if (max(iand(t(i), magnitude), iand(p(i), magnitude)) > infinity) then
         status(i) = mixphase_missing
      else if (is_outside(in_temperature, rank_of(t(i))) &
               .or. is_outside(in_pressure, rank_of(p(i)))) then
         status(i) = mixphase_invalid
      end if
   end do
end subroutine classify_air

!> A quick test that no lane of an input needs repair. It may raise a false alarm.
pure recursive logical function is_ordinary(input, x)
   integer, intent(in) :: input
   real(wp), intent(in) :: x(lanes)
   integer(ip) :: bits(lanes), signs, low, high
   integer :: i
   if (slow_transfer) call copy_bits(lanes, x, bits)
   signs = 0_ip
   low = low_bits(input)
   high = high_bits(input)
   if (input == in_updraft .or. input == in_env_supersaturation) then
      high = -floor_bits(input)
      do i = 1, lanes
         if (.not. slow_transfer) bits(i) = transfer(x(i), 1_ip)
         signs = ior(signs, size_up_to(bits(i), high))
      end do
   else if (low <= 0_ip) then
      do i = 1, lanes
         if (.not. slow_transfer) bits(i) = transfer(x(i), 1_ip)
         signs = ior(signs, up_to(bits(i), high))
      end do
   else
      do i = 1, lanes
         if (.not. slow_transfer) bits(i) = transfer(x(i), 1_ip)
         signs = ior(signs, between(bits(i), low, high))
      end do
   end if
   is_ordinary = signs >= 0_ip
end function is_ordinary

pure recursive logical function is_outside(input, rank)
   integer, intent(in) :: input
   integer(ip), intent(in) :: rank
   is_outside = rank < low_bits(input) .or. rank > high_bits(input)
end function is_outside

!> Whether a value is infinite, NaN or outside its input's range.
pure recursive logical function is_out_of_range(input, x)
   integer, intent(in) :: input
   real(wp), intent(in) :: x
   is_out_of_range = is_outside(input, ordered(x))
end function is_out_of_range

!> Whether a value is NaN.
pure recursive logical function is_missing(x)
   real(wp), intent(in) :: x
   is_missing = abs(ordered(x)) > infinity
end function is_missing

!> Clip an input, put a harmless number in place of a bad one, and add to each lane's faults.
pure recursive subroutine repair(input, x, faults)
   integer, intent(in) :: input
   real(wp), intent(inout) :: x(lanes)
   integer(ip), intent(inout) :: faults(lanes)
   integer(ip) :: bits(lanes), rank, low, high, lowest_kept, fault, clipped, stand_in
   logical :: bad
   integer :: i
   if (slow_transfer) call copy_bits(lanes, x, bits)
   low = low_bits(input)
   high = high_bits(input)
   lowest_kept = floor_bits(input)
   clipped = floor_patterns(input)
   stand_in = harmless_patterns(input)
   do i = 1, lanes
      if (.not. slow_transfer) bits(i) = transfer(x(i), 1_ip)
      rank = rank_of(bits(i))
      bad = rank < low .or. rank > high
      fault = merge(int(mixphase_clipped, ip), 0_ip, rank < lowest_kept)
      fault = merge(int(mixphase_invalid, ip), fault, bad)
      fault = merge(int(mixphase_missing, ip), fault, abs(rank) > infinity)
      faults(i) = ior(faults(i), fault)
      ! The choice is among bits, as a compiler may be told that no real is NaN or infinite.
      bits(i) = merge(stand_in, merge(clipped, bits(i), rank < lowest_kept), bad)
      if (.not. slow_transfer) x(i) = transfer(bits(i), 1.0_wp)
   end do
   if (slow_transfer) call copy_bits(lanes, bits, x)
end subroutine repair

!> Add a flag to the faults of each lane whose margin is negative. It goes by the sign bit, as plain
!> x86-64 cannot choose between integers by comparing reals in vectors.
pure recursive subroutine flag_negative(margin, flag, faults)
   real(wp), intent(in) :: margin(lanes)
   integer, intent(in) :: flag
   integer(ip), intent(inout) :: faults(lanes)
   integer(ip) :: bits(lanes), is_negative
   integer :: i
   if (slow_transfer) call copy_bits(lanes, margin, bits)
   do i = 1, lanes
      if (.not. slow_transfer) bits(i) = transfer(margin(i), 1_ip)
      ! The second term leaves out -0.
      is_negative = ishft(iand(bits(i), -iand(bits(i), magnitude)), 1 - int(bit_size(1_ip)))
      faults(i) = ior(faults(i), iand(-is_negative, int(flag, ip)))
   end do
end subroutine flag_negative

!> Mark as invalid the lanes whose margin is negative, and note if there may be any.
pure recursive subroutine reject_negative(margin, faults, rejected)
   real(wp), intent(in) :: margin(lanes)
   integer(ip), intent(inout) :: faults(lanes)
   logical, intent(inout) :: rejected
   integer(ip) :: bits(lanes), signs
   integer :: i
   if (slow_transfer) call copy_bits(lanes, margin, bits)
   signs = 0_ip
   do i = 1, lanes
      if (.not. slow_transfer) bits(i) = transfer(margin(i), 1_ip)
      signs = ior(signs, bits(i))
   end do
   if (signs >= 0_ip) return
   rejected = .true.
   call flag_negative(margin, mixphase_invalid, faults)
end subroutine reject_negative
