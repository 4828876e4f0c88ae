!> P and X from a table, and from the exact method for the cells that it does not cover.
module mixphase_table
   use mixphase_kinds, only: sp, dp, lanes
   use mixphase_exact, only: exact_tail
   use mixphase_table_build, only: build_table
   use mixphase_table_coordinates, only: place, locate
   use mixphase_table_grids, only: axis, grids, channels, table_size, double_reach => reach
   use mixphase_vector_math_sp, only: block_exp, block_log, block_normal_tail
   implicit none
   private
   public :: table_size, build_table, table_tail

   real(sp), parameter :: reach = real(double_reach, sp)

   !> Beyond the reach X is about sigma times 2e-13: up to this sigma, far below the tolerance.
   real(sp), parameter :: negligible_scale = 100.0_sp

   !> Intervals per unit of ln(1 + x/knee), by the distribution's number.
   real(dp), parameter :: distance_density(*) = &
      grids%distance%intervals/log(1.0_dp + grids%distance%top/grids%distance%knee)
   real(dp), parameter :: width_density(*) = &
      grids%width%intervals/log(1.0_dp + grids%width%top/grids%width%knee)
   real(dp), parameter :: form_density(*) = &
      grids%form%intervals/log(1.0_dp + grids%form%top/grids%form%knee)

contains

   !> p = P(S > s) and x = E[max(S - s, 0)] in a block, of whose valid lanes the first n matter.
   pure recursive subroutine table_tail(pdf, values, n, s, s_star, alpha, shape, p, x)
      integer, intent(in) :: pdf, n
      real(sp), intent(in) :: values(*)
      real(dp), intent(in) :: s(lanes), s_star(lanes), alpha(lanes)
      real(dp), intent(in) :: shape(lanes)  !< delta for f1, m for f4 and f5, lambda tau_d for f6
      real(dp), intent(out) :: p(lanes), x(lanes)
      type(place) :: here
      real(sp) :: to_fraction(lanes), to_excess(lanes), q(lanes), g(lanes), margin(lanes)
      real(sp) :: r, side
      integer :: i, outside

      call locate(pdf, s, s_star, alpha, shape, here)
      call interpolate(pdf, values, here, to_fraction, to_excess)
      call block_normal_tail(here%distance, q, g)
      ! The arithmetic comes first and the choices after, or a careful compiler would not vectorise.
      do i = 1, lanes
         r = max(here%distance(i), -reach)
         side = sign(1.0_sp, r)
         q(i) = min((max(-side, 0.0_sp) + side*q(i))*to_fraction(i), 1.0_sp)
         g(i) = g(i) + max(-r, 0.0_sp)
         margin(i) = negligible_scale - here%scale(i)
      end do
      here%scale = merge(here%scale, 0.0_sp, abs(here%distance) < reach)
      g = (here%scale*g)*to_excess
      q = merge(q, 0.0_sp, here%distance < reach)
      margin = merge(here%margin, margin, here%distance < reach)
      q = merge(q, 1.0_sp, here%distance > -reach)
      g = merge(g, here%surplus, here%distance > -reach)
      margin = merge(margin, 0.0_sp, here%distance > -reach)
      outside = count(margin < 0.0_sp)
      p = real(q, dp)
      x = real(g, dp)

      if (outside == 0) return
      do i = 1, n
         if (margin(i) >= 0.0_sp) cycle
         call exact_tail(pdf, 1, s(i:i), s_star(i:i), alpha(i:i), shape(i:i), p(i:i), x(i:i))
      end do
   end subroutine table_tail

   !> Where each |x| lies along an axis, in intervals from the first node.
   pure recursive subroutine find_position(along, density, x, position)
      type(axis), intent(in) :: along
      real(dp), intent(in) :: density
      real(sp), intent(in) :: x(lanes)
      real(sp), intent(out) :: position(lanes)
      real(sp) :: shifted(lanes)
      shifted = 1.0_sp + min(abs(x), real(along%top, sp))*real(1.0_dp/along%knee, sp)
      call block_log(shifted, position)
      position = position*real(density, sp)
   end subroutine find_position

   !> Move `first` on to the node below each position, and leave the share of the way to the next.
   !> The limits hold the index inside the table whatever the position is.
   pure recursive subroutine step_along(intervals, stride, position, first)
      integer, intent(in) :: intervals, stride
      real(sp), intent(inout) :: position(lanes)
      integer, intent(inout) :: first(lanes)
      integer :: i, below
      do i = 1, lanes
         below = max(min(int(position(i)), intervals - 1), 0)
         position(i) = position(i) - real(below, sp)
         first(i) = first(i) + stride*below
      end do
   end subroutine step_along

   !> The two factors that correct P and X, whose logarithms are linear along each axis.
   pure recursive subroutine interpolate(pdf, values, here, to_fraction, to_excess)
      integer, intent(in) :: pdf
      real(sp), intent(in) :: values(*)
      type(place), intent(in) :: here
      real(sp), intent(out) :: to_fraction(lanes), to_excess(lanes)
      integer, parameter :: pair = 2*channels  ! two neighbours in distance, which one load fetches
      real(sp) :: distance(lanes), width(lanes), form(lanes), ends(pair, lanes)
      real(sp) :: log_fraction(lanes), log_excess(lanes), low, high
      integer :: first(lanes), half, row, plane, i, c, at

      half = grids(pdf)%distance%intervals
      row = channels*(2*half + 1)
      plane = row*(grids(pdf)%width%intervals + 1)
      first = 0
      call find_position(grids(pdf)%distance, distance_density(pdf), here%distance, distance)
      distance = sign(distance, here%distance) + real(half, sp)
      call step_along(2*half, channels, distance, first)
      call find_position(grids(pdf)%width, width_density(pdf), here%width, width)
      call step_along(grids(pdf)%width%intervals, row, width, first)

      if (grids(pdf)%form%intervals > 1) then
         call find_position(grids(pdf)%form, form_density(pdf), here%form, form)
         call step_along(grids(pdf)%form%intervals, plane, form, first)
         do i = 1, lanes
            !$omp simd private(at, low, high)
            do c = 1, pair
               at = first(i) + c
               low = values(at) + width(i)*(values(at + row) - values(at))
               at = at + plane
               high = values(at) + width(i)*(values(at + row) - values(at))
               ends(c, i) = low + form(i)*(high - low)
            end do
         end do
      else
         ! The form is 0 or 1, and picks a plane.
         first = first + plane*int(here%form)
         do i = 1, lanes
            !$omp simd private(at)
            do c = 1, pair
               at = first(i) + c
               ends(c, i) = values(at) + width(i)*(values(at + row) - values(at))
            end do
         end do
      end if

      do i = 1, lanes
         log_fraction(i) = ends(1, i) + distance(i)*(ends(3, i) - ends(1, i))
         log_excess(i) = ends(2, i) + distance(i)*(ends(4, i) - ends(2, i))
      end do
      call block_exp(log_fraction, to_fraction)
      call block_exp(log_excess, to_excess)
   end subroutine interpolate
end module mixphase_table
