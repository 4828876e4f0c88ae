!> One Gauss-Legendre rule for the tails that have no closed form.
!>
!> It integrates from a point v0 in the variable y of v = v0 (1 + y)**4. That makes a gamma-like
!> peak nearly normal, and smooths a power of v at v = 0 enough for the rule to ignore it.
module mixphase_quadrature
   use mixphase_kinds, only: dp
   use mixphase_fits_exact, only: node, weight
   use mixphase_node_math, only: nodes => lanes
   implicit none
   private
   public :: nodes, place_nodes, panel_sum, span_of, span_towards_zero, normal_reach, gamma_reach

   !> An integral ends where its integrand has fallen by exp(-depth).
   real(dp), parameter :: depth = 30.0_dp

contains

   !> The nodes from y = 0 to `span`.
   pure recursive subroutine place_nodes(span, ratio, change, width)
      real(dp), intent(in) :: span
      real(dp), intent(out) :: ratio(nodes)  !< v/v0
      real(dp), intent(out) :: change(nodes)  !< v/v0 - 1
      real(dp), intent(out) :: width(nodes)  !< the weights, for |dv|/v0
      real(dp) :: y, square
      integer :: i
      !$omp simd private(y, square)
      do i = 1, nodes
         y = span*node(i)
         square = (1.0_dp + y)*(1.0_dp + y)
         ratio(i) = square*square
         change(i) = y*(2.0_dp + y)*(1.0_dp + square)
         width(i) = (4.0_dp*abs(span)*weight(i))*((1.0_dp + y)*square)
      end do
   end subroutine place_nodes

   !> The sum of width times value, in an order that suits vector instructions.
   pure recursive real(dp) function panel_sum(width, values)
      real(dp), intent(in) :: width(nodes), values(nodes)
      integer, parameter :: q = nodes/4
      real(dp) :: part(q)
      integer :: i
      !$omp simd
      do i = 1, q
         part(i) = (width(i)*values(i) + width(i + q)*values(i + q)) &
                   + (width(i + 2*q)*values(i + 2*q) + width(i + 3*q)*values(i + 3*q))
      end do
      panel_sum = sum(part(1:q/2) + part(q/2 + 1:q))
   end function panel_sum

   !> The y at which v/v0 - 1 = change, or -1 if that lies beyond v = 0.
   pure recursive real(dp) function span_of(change)
      real(dp), intent(in) :: change
      real(dp) :: square
      square = sqrt(max(1.0_dp + change, 0.0_dp))
      span_of = max(change, -1.0_dp)/((1.0_dp + square)*(1.0_dp + sqrt(square)))
   end function span_of

   !> The span down to v/v0 = 1 - reach, or to where (v exp(-v/v0))**shape has died if nearer.
   pure recursive real(dp) function span_towards_zero(reach, shape)
      real(dp), intent(in) :: reach, shape
      ! v/v0 - 1 - ln(v/v0) >= 7.3 y**2 for every y in (-1, 0).
      span_towards_zero = max(span_of(-reach), -sqrt((depth/7.3_dp)/shape))
   end function span_towards_zero

   !> The x at which slope x + curvature x**2/2 = depth.
   pure recursive real(dp) function normal_reach(slope, curvature)
      real(dp), intent(in) :: slope, curvature
      normal_reach = 2.0_dp*depth/(slope + sqrt(slope**2 + 2.0_dp*depth*curvature) + 1.0e-100_dp)
   end function normal_reach

   !> An x at which slope x + shape (x - ln(1 + x)) is a little over depth.
   pure recursive real(dp) function gamma_reach(slope, shape)
      real(dp), intent(in) :: slope, shape
      real(dp) :: linear, quadratic, root
      ! x - ln(1 + x) >= x**2/(2 + 4 x/3) leaves a quadratic.
      linear = slope - depth*2/3
      quadratic = shape + slope*(4.0_dp/3)
      root = sqrt(linear**2 + 2.0_dp*depth*quadratic) + abs(linear)
      gamma_reach = merge(2.0_dp*depth, root, linear > 0.0_dp) &
                    /merge(root, quadratic, linear > 0.0_dp)
   end function gamma_reach
end module mixphase_quadrature
