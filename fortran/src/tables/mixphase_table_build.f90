!> Fill a table from the exact method, by finding for each node a cell that lies on it.
module mixphase_table_build
   use mixphase_kinds, only: sp, dp, lanes
   use mixphase_catalogue, only: pdf_radius_independent, pdf_radius_correlated
   use mixphase_exact, only: exact_tail
   use mixphase_table_coordinates, only: place, locate
   use mixphase_table_grids, only: grids, channels, extents, node, half_memory, least_lean
   use mixphase_vector_math_dp, only: block_exp, block_normal_tail
   implicit none
   private
   public :: build_table

   real(dp), parameter :: threshold = 0.25_dp  !< any s gives the same table

   !> The last node of a form stands for an infinite d or T_1.
   real(dp), parameter :: almost_one = 1.0_dp - 1.0e-5_dp

   real(dp), parameter :: longest_stride = 28.0_dp  !< no cell in a table's domain lies farther out
   integer, parameter :: halvings = 22

contains

   !> The table_size(pdf) numbers of a distribution's table.
   pure recursive subroutine build_table(pdf, values)
      integer, intent(in) :: pdf
      real(sp), intent(out) :: values(*)
      real(dp) :: distance(lanes), width, form
      real(sp) :: corrections(channels, lanes)
      integer :: extent(4), first, count, row, i, j, k
      extent = extents(pdf)
      do first = 0, extent(2) - 1, lanes
         count = min(lanes, extent(2) - first)
         do i = 1, lanes
            distance(i) = node(grids(pdf)%distance, first + min(i, count) - 1 - extent(2)/2)
         end do
         do k = 0, extent(4) - 1
            form = node(grids(pdf)%form, k)
            do j = 0, extent(3) - 1
               ! At width 0 the distribution is normal. Rounding must not push the last out of the
               ! domain.
               width = node(grids(pdf)%width, j)*(1.0_dp - 1.0e-7_dp)
               corrections = 0.0_sp
               if (j > 0) call correct(pdf, count, distance, width, form, corrections)
               row = channels*(first + extent(2)*(j + extent(3)*k))
               do i = 1, count
                  values(row + channels*(i - 1) + 1:row + channels*i) = corrections(:, i)
               end do
            end do
         end do
      end do
   end subroutine build_table

   !> The corrections at the first n distances.
   pure recursive subroutine correct(pdf, n, distance, width, form, corrections)
      integer, intent(in) :: pdf, n
      real(dp), intent(in) :: distance(lanes), width, form
      real(sp), intent(inout) :: corrections(channels, lanes)
      real(dp), parameter :: least_ratio = 1.0e-12_dp
      real(dp) :: stride(lanes), s(lanes), s_star(lanes), alpha(lanes), shape(lanes)
      real(dp) :: r(lanes), q(lanes), g(lanes), p(lanes), x(lanes), step
      type(place) :: here
      integer :: i
      stride = 0.0_dp
      step = longest_stride
      do i = 0, halvings
         call cell_at(pdf, stride, width, form, s, s_star, alpha, shape)
         call locate(pdf, s, s_star, alpha, shape, here)
         r = real(here%distance, dp)
         step = 0.5_dp*step
         stride = stride + sign(step, distance - r)
      end do
      call exact_tail(pdf, n, s, s_star, alpha, shape, p, x)
      call block_normal_tail(r, q, g)
      do i = 1, n
         p(i) = p(i)/merge(1.0_dp - q(i), q(i), r(i) < 0.0_dp)
         x(i) = x(i)/(real(here%scale(i), dp)*(g(i) + max(-r(i), 0.0_dp)))
         corrections(1, i) = real(log(max(p(i), least_ratio)), sp)
         corrections(2, i) = real(log(max(x(i), least_ratio)), sp)
      end do
   end subroutine correct

   !> Cells with this width and form, whose r grows with the stride.
   pure recursive subroutine cell_at(pdf, stride, width, form, s, s_star, alpha, shape)
      integer, intent(in) :: pdf
      real(dp), intent(in) :: stride(lanes), width, form
      real(dp), intent(out) :: s(lanes), s_star(lanes), alpha(lanes), shape(lanes)
      real(dp) :: power(lanes), growth(lanes), kappa, m, lean, peak, side, w, d
      kappa = 1.0_dp/width**2
      m = kappa - 1.0_dp
      s = threshold
      select case (pdf)
      case (pdf_radius_independent)
         lean = min(form + least_lean, almost_one)
         peak = lean/(1.0_dp - abs(lean))
         power = stride + log(peak + sqrt(1.0_dp + peak**2))
         call block_exp(power, growth)
         s = 0.5_dp*(growth - 1.0_dp/growth)
         s_star = peak*kappa/m
         alpha = m
         shape = m
      case (pdf_radius_correlated)
         side = sign(1.0_dp, 0.5_dp - form)
         w = threshold*(1.0_dp + 0.5_dp*side)
         power = side*stride
         call block_exp(power, growth)
         s_star = w - (w - threshold)*(kappa/m)*growth
         alpha = m/w**2
         shape = m
      case default
         d = half_memory*min(form, almost_one)/(1.0_dp - min(form, almost_one))
         call block_exp(stride, growth)
         growth = growth/(1.0_dp + threshold)
         s_star = 1.0_dp/growth - 1.0_dp
         alpha = kappa/(1.0_dp + d)*growth
         shape = d*growth
      end select
   end subroutine cell_at
end module mixphase_table_build
