!> Special functions of one cell, for the exact tails.
module mixphase_special
   use mixphase_kinds, only: dp
   use mixphase_fits_exact, only: temme, log_factorial
   implicit none
   private
   public :: log_ratio, deviance, stirling_remainder, normal_beyond, gamma_split

   real(dp), parameter, public :: pi = 3.14159265358979323846_dp

   !> A tail is 0 where the density has fallen by exp(-negligible), as it is about to underflow.
   real(dp), parameter, public :: negligible = 600.0_dp

   !> From here on Stirling's series and the uniform expansion are good to 1e-13.
   real(dp), parameter :: large_shape = 12.0_dp

   !> Below this shape 1 - P(k, x) would lose too many digits of Q(k, x).
   real(dp), parameter :: small_shape = 0.01_dp

   !> Within this of 1, a logarithm comes from its series.
   real(dp), parameter :: series_reach = 0.04_dp

   real(dp), parameter :: stirling(6) = [1.0_dp/12, -1.0_dp/360, 1.0_dp/1260, -1.0_dp/1680, &
                                         1.0_dp/1188, -691.0_dp/360360]

contains

   !> ln t, given also offset = t - 1, which holds the digits that t has lost near 1.
   pure recursive real(dp) function log_ratio(t, offset)
      real(dp), intent(in) :: t, offset
      if (abs(offset) < series_reach) then
         log_ratio = offset - deviance(t, offset)
      else
         log_ratio = log(t)
      end if
   end function log_ratio

   !> t - 1 - ln t, given also offset = t - 1.
   pure recursive real(dp) function deviance(t, offset)
      real(dp), intent(in) :: t, offset
      real(dp) :: u, v
      if (abs(offset) < series_reach) then
         u = offset/(2.0_dp + offset)  ! ln t = 2 atanh u
         v = u*u
         deviance = offset*u - u*v*(2.0_dp/3 + v*(2.0_dp/5 + v*(2.0_dp/7 + v*(2.0_dp/9))))
      else
         deviance = (t - 1.0_dp) - log(t)
      end if
   end function deviance

   !> The real part of ln Gamma(z + 1) - (z + 1/2) ln z + z - ln(2 pi)/2, for |z| >= 8 in the right
   !> half plane, from the real part of 1/z and 1/|z|**2.
   pure recursive real(dp) function stirling_remainder(inverse, inverse_square) result(total)
      real(dp), intent(in) :: inverse, inverse_square
      real(dp) :: twice_real, modulus, next, second, current
      integer :: n
      ! Clenshaw's sum: the real parts of the odd powers obey a recurrence of three terms.
      twice_real = 4.0_dp*inverse*inverse - 2.0_dp*inverse_square
      modulus = inverse_square*inverse_square
      next = 0.0_dp
      second = 0.0_dp
      do n = size(stirling), 1, -1
         current = (stirling(n) - modulus*second) + twice_real*next
         second = next
         next = current
      end do
      total = inverse*(next - inverse_square*second)
   end function stirling_remainder

   !> P(Z > z) for a standard normal Z.
   pure recursive real(dp) function normal_beyond(z)
      real(dp), intent(in) :: z
      normal_beyond = 0.5_dp*erfc(sqrt(0.5_dp)*z)
   end function normal_beyond

   !> The incomplete gamma functions of shape k > 0 at x = k t > 0, given also offset = t - 1, as
   !> three positive parts that add up to 1, each to full relative accuracy.
   pure recursive subroutine gamma_split(k, t, offset, upper, step, lower)
      real(dp), intent(in) :: k, t, offset
      real(dp), intent(out) :: upper  !< Q(k, x)
      real(dp), intent(out) :: step  !< x**k exp(-x)/Gamma(k + 1)
      real(dp), intent(out) :: lower  !< P(k + 1, x)
      real(dp) :: x, half_eta_squared, eta, inverse, root, exponent, correction

      x = k*t
      if (k < large_shape) then
         half_eta_squared = huge(1.0_dp)
         step = small_shape_step(k, x)
      else
         half_eta_squared = deviance(t, offset)
         inverse = 1.0_dp/k
         root = sqrt(k)
         exponent = k*half_eta_squared + stirling_remainder(inverse, inverse*inverse)
         step = 0.0_dp
         if (exponent < negligible) step = exp(-exponent)*(root*inverse/sqrt(2.0_dp*pi))
      end if

      if (step <= 0.0_dp) then
         upper = merge(1.0_dp, 0.0_dp, offset < 0.0_dp)
         lower = 1.0_dp - upper
      else if (half_eta_squared <= 0.5_dp) then
         eta = sign(sqrt(2.0_dp*half_eta_squared), offset)
         correction = step*temme_sum(inverse, eta)
         if (offset > 0.0_dp) then
            upper = normal_beyond(eta*root) + correction
            lower = 1.0_dp - upper - step
         else
            lower = normal_beyond(-eta*root) - correction - step
            upper = 1.0_dp - lower - step
         end if
      else if (x > k + 3.0_dp) then
         upper = k*step*legendre_fraction(k, x)
         lower = 1.0_dp - upper - step
      else
         lower = step*lower_series(k, x)
         upper = 1.0_dp - lower - step
         if (k < small_shape) upper = small_shape_upper(k, x)
      end if
   end subroutine gamma_split

   !> x**k exp(-x)/Gamma(k + 1) for k < large_shape. The C library's lgamma writes to a global.
   pure recursive real(dp) function small_shape_step(k, x) result(step)
      real(dp), intent(in) :: k, x
      real(dp) :: raised, inverse, factors, exponent
      integer :: n
      raised = k + large_shape
      inverse = 1.0_dp/raised
      factors = 1.0_dp
      do n = 1, nint(large_shape)
         factors = factors*((k + n)*inverse)
      end do
      exponent = x - raised - k*log(x*inverse) + stirling_remainder(inverse, inverse*inverse)
      step = 0.0_dp
      if (exponent < negligible) step = exp(-exponent)*factors*sqrt(inverse*(0.5_dp/pi))
   end function small_shape_step

   !> B in Q(k, x) = P(Z > eta sqrt(k)) + B x**k exp(-x)/Gamma(k + 1), for |eta| <= 1: Temme's
   !> uniform expansion (DLMF 8.12), as a power series whose coefficients come by parts.
   pure recursive real(dp) function temme_sum(inverse, eta) result(total)
      real(dp), intent(in) :: inverse  !< 1/k
      real(dp), intent(in) :: eta
      real(dp) :: even, odd
      integer :: n
      even = 0.0_dp
      odd = 0.0_dp
      total = 0.0_dp
      do n = size(temme), 2, -2
         odd = temme(n) + ((n + 1)*inverse)*odd
         even = temme(n - 1) + (n*inverse)*even
         total = total*(eta*eta) + (even + eta*odd)
      end do
   end function temme_sum

   !> P(k + 1, x) over x**k exp(-x)/Gamma(k + 1), for x <= k + 3.
   pure recursive real(dp) function lower_series(k, x) result(total)
      real(dp), intent(in) :: k, x
      real(dp) :: term
      integer :: n
      term = 1.0_dp
      total = 0.0_dp
      do n = 1, 60
         term = term*(x/(k + n))
         total = total + term
         if (term <= 1.0e-15_dp*total) exit
      end do
   end function lower_series

   !> Q(k, x) over x**k exp(-x)/Gamma(k), for x > k + 3, by Legendre's continued fraction.
   pure recursive real(dp) function legendre_fraction(k, x)
      real(dp), intent(in) :: k, x
      real(dp) :: top, bottom, previous
      integer :: n
      top = 0.0_dp
      bottom = 1.0_dp
      do n = 11 + int(60.0_dp/x), 0, -1
         previous = bottom
         bottom = ((x - k) + (2*n + 1))*bottom - ((n + 1)*((n + 1) - k))*top
         top = previous
      end do
      legendre_fraction = top/bottom
   end function legendre_fraction

   !> Q(k, x) for k < small_shape and x <= k + 3, from terms that are each of order k.
   pure recursive real(dp) function small_shape_upper(k, x) result(upper)
      real(dp), intent(in) :: k, x
      real(dp) :: half, term, total
      integer :: n
      half = 0.0_dp
      do n = size(log_factorial), 1, -1
         half = half*k + log_factorial(n)
      end do
      half = 0.5_dp*k*(log(x) - half)  ! half the logarithm of x**k/Gamma(k + 1)
      term = 1.0_dp
      total = 0.0_dp
      do n = 1, 27
         term = -term*(x/n)
         total = total + term/(k + n)
      end do
      upper = -exp(half)*(2.0_dp*sinh(half) + exp(half)*k*total)
   end function small_shape_upper
end module mixphase_special
