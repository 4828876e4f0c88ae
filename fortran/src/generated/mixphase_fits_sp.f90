!> Coefficients, from the lowest power up.
!> Written by tools/fit_kernel.py; change that, not this.
module mixphase_fits_sp
   use mixphase_kinds, only: wp => sp
   implicit none
   private

   !> E_i, Pa, at T = 254 K + x over the active range. Relative error 2e-06.
   real(wp), parameter, public :: ice_saturation_fit(0:7) = [ &
      1.1199770313968359e+2_wp, 1.0676495072324685e+1_wp, 4.6670632081648573e-1_wp, &
      1.2311342321976437e-2_wp, 2.1642732268142766e-4_wp, 2.6320132783998892e-6_wp, &
      2.2191159627407581e-8_wp, 1.1724029354855246e-10_wp]

   !> S_iw, at T = 254 K + x over the active range. Absolute error 5e-08.
   real(wp), parameter, public :: threshold_fit(0:8) = [ &
      2.0542953605316105e-1_wp, -1.1808038990977713e-2_wp, 5.7333370976503297e-5_wp, &
      9.4110714192531218e-8_wp, -1.0626191708822036e-8_wp, 2.7913200721285136e-10_wp, &
      -3.7090971687686527e-12_wp, -3.7766095099794632e-14_wp, 1.8576988760914556e-15_wp]

   !> T**3 K/(p D), SI, at T = 254 K + x over the active range. Relative error 1e-08.
   real(wp), parameter, public :: transport_fit(0:3) = [ &
      1.980887868865974e+5_wp, 1.4544152411612616e+3_wp, 2.7173087017163241_wp, &
      1.8895024036510556e-4_wp]

   !> 2**x for |x| <= 1/2. Relative error 1e-07.
   real(wp), parameter, public :: exp2_fit(0:5) = [ &
      1.0000000754548972_wp, 6.9314718802622878e-1_wp, 2.4022107485308338e-1_wp, &
      5.5503571142190778e-2_wp, 9.6760319183220541e-3_wp, 1.3390863364671234e-3_wp]

   !> 2**x/sqrt(2 pi) for |x| <= 1/2. Relative error 3e-06.
   real(wp), parameter, public :: gauss_fit(0:4) = [ &
      3.9894228040143268e-1_wp, 2.7651529036767971e-1_wp, 9.5835307058270056e-2_wp, &
      2.2309640567063377e-2_wp, 3.856323098728482e-3_wp]

   !> 2 atanh(u)/u at x = u**2, for x in [0, 0.0295]. Relative error 7e-10.
   real(wp), parameter, public :: log_fit(0:3) = [ &
      1.9999999986194662_wp, 6.6666816306347201e-1_wp, 3.9974740799488781e-1_wp, &
      2.9927372700231556e-1_wp]

   !> E[Z - x | Z > x] = top/bottom for a standard normal Z, x in [0, 10]. Relative error 3e-07.
   real(wp), parameter, public :: excess_top(0:3) = [ &
      6.1715872338914154e+1_wp, 3.2107120839882528e+1_wp, 8.4935376645355612_wp, &
      9.9943349054254456e-1_wp]
   real(wp), parameter, public :: excess_bottom(0:4) = [ &
      7.7349395481567696e+1_wp, 7.5466625893405931e+1_wp, 3.4453364096759153e+1_wp, &
      8.4721759533692673_wp, 1.0_wp]
end module mixphase_fits_sp
