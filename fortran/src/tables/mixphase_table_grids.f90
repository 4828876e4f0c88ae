!> The nodes of each table. param/mixphase/tables/grids.py holds the same numbers.
!>
!> Any change here or in mixphase_table_coordinates gives the stored numbers another meaning, and so
!> needs a new version of the file format.
module mixphase_table_grids
   use mixphase_kinds, only: dp
   use mixphase_catalogue, only: pdf_gamma, pdf_radius_independent, pdf_radius_correlated, &
                                 pdf_nonlinear_red_noise
   implicit none
   private
   public :: table_size, extents, node

   real(dp), parameter, public :: reach = 7.0_dp  !< the largest |r|; about 1e-12 lies beyond
   integer, parameter, public :: channels = 2     !< the corrections to P and to X

   real(dp), parameter, public :: least_gamma_shape = 0.01_dp         !< k of f1
   real(dp), parameter, public :: least_gamma_ratio = 1.0e-7_dp       !< t of f1
   real(dp), parameter, public :: least_memory_shape = 0.1_dp         !< kappa of f6
   real(dp), parameter, public :: least_memory_ratio = 0.2_dp         !< t of f6
   real(dp), parameter, public :: least_independent_shape = 0.01_dp   !< m of f4
   real(dp), parameter, public :: least_lean = -2.0_dp/3.0_dp         !< T_1/(1 + |T_1|) of f4
   real(dp), parameter, public :: least_peak_rate = -0.35_dp          !< T_1/(m + 1) of f4
   real(dp), parameter, public :: least_correlated_shape = 1.0e-4_dp  !< m of f5
   real(dp), parameter, public :: half_memory = 2.0_dp  !< the d in the middle of f6's form

   !> Nodes from 0 to top, evenly spaced in ln(1 + x/knee).
   type, public :: axis
      integer :: intervals
      real(dp) :: knee
      real(dp) :: top
   end type axis

   !> The axes of one table. That of the distance is mirrored about 0.
   type, public :: grid
      type(axis) :: distance, width, form
   end type grid

   type(axis), parameter :: point = axis(0, 1.0_dp, 1.0_dp)
   type(grid), parameter :: unused = grid(point, point, point)

   !> By the distribution's number.
   type(grid), parameter, public :: grids(6) = [ &
      grid(axis(96, 0.1_dp, reach), axis(64, 0.5_dp, 1.0_dp/sqrt(least_gamma_shape)), point), &
      unused, unused, &
      grid(axis(63, 2.0_dp, reach), &
           axis(40, 1.0_dp, 1.0_dp/sqrt(1.0_dp + least_independent_shape)), &
           axis(56, 0.5_dp, 1.0_dp - least_lean)), &
      grid(axis(64, 1.5_dp, reach), &
           axis(32, 0.5_dp, 1.0_dp/sqrt(1.0_dp + least_correlated_shape)), &
           axis(1, 1.0_dp, 1.0_dp)), &
      grid(axis(56, 0.4_dp, reach), axis(36, 0.5_dp, 1.0_dp/sqrt(least_memory_shape)), &
           axis(44, 0.01_dp, 1.0_dp))]

contains

   !> Of a table as an array: channel, distance, width, form. All 0 for a distribution that has
   !> none.
   pure recursive function extents(pdf)
      integer, intent(in) :: pdf
      integer :: extents(4)
      select case (pdf)
      case (pdf_gamma, pdf_radius_independent, pdf_radius_correlated, pdf_nonlinear_red_noise)
         extents = [channels, 2*grids(pdf)%distance%intervals + 1, &
                    grids(pdf)%width%intervals + 1, grids(pdf)%form%intervals + 1]
      case default
         extents = 0
      end select
   end function extents

   !> How many numbers a table holds.
   pure recursive integer function table_size(pdf)
      integer, intent(in) :: pdf
      table_size = product(extents(pdf))
   end function table_size

   !> The value at a node, counted from 0. A negative count gives the mirrored node.
   pure recursive real(dp) function node(along, count)
      type(axis), intent(in) :: along
      integer, intent(in) :: count
      real(dp) :: share
      share = real(abs(count), dp)/real(max(along%intervals, 1), dp)
      node = sign(along%knee*((1.0_dp + along%top/along%knee)**share - 1.0_dp), real(count, dp))
   end function node
end module mixphase_table_grids
