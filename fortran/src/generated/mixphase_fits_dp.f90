!> Coefficients, from the lowest power up.
!> Written by tools/fit_kernel.py; change that, not this.
module mixphase_fits_dp
   use mixphase_kinds, only: wp => dp
   implicit none
   private

   !> E_i, Pa, at T = 254 K + x over the active range. Relative error 9e-14.
   real(wp), parameter, public :: ice_saturation_fit(0:12) = [ &
      1.1199774081514104e+2_wp, 1.06764959837286e+1_wp, 4.6670297742561127e-1_wp, &
      1.2311322647633908e-2_wp, 2.1647374670913679e-4_wp, 2.6320859497699925e-6_wp, &
      2.1984392087667478e-8_wp, 1.1739438706014172e-10_wp, 2.901278870837354e-13_wp, &
      -6.8291315416910331e-16_wp, -6.6689260253750178e-18_wp, -4.0729433108499235e-21_wp, &
      8.97441160870947e-23_wp]

   !> S_iw, at T = 254 K + x over the active range. Absolute error 4e-14.
   real(wp), parameter, public :: threshold_fit(0:16) = [ &
      2.0542953933322308e-1_wp, -1.1808060846033288e-2_wp, 5.7333168853246491e-5_wp, &
      9.4923965415752237e-8_wp, -1.0626236690051626e-8_wp, 2.7089209403764196e-10_wp, &
      -3.675433197089052e-12_wp, -6.3774498638271885e-15_wp, 1.6292165379783388e-15_wp, &
      -4.1564765153469577e-17_wp, 4.9285707444225787e-19_wp, 2.5395203082365964e-21_wp, &
      -2.6345306356966269e-22_wp, 6.5870913799413312e-24_wp, -5.8846473251263171e-26_wp, &
      -1.6877065624710939e-27_wp, 4.1978071454073139e-29_wp]

   !> T**3 K/(p D), SI, at T = 254 K + x over the active range. Relative error 5e-14.
   real(wp), parameter, public :: transport_fit(0:6) = [ &
      1.9808878441655904e+5_wp, 1.4544152279347975e+3_wp, 2.7173634624572041_wp, &
      1.8897029278870234e-4_wp, -1.5170937623432391e-7_wp, 1.9675881550496824e-10_wp, &
      -3.1079999346690096e-13_wp]

   !> 2**x for |x| <= 1/2. Relative error 4e-18.
   real(wp), parameter, public :: exp2_fit(0:11) = [ &
      1.0_wp, 6.9314718055994531e-1_wp, 2.402265069591016e-1_wp, &
      5.5504108664821627e-2_wp, 9.6181291075872567e-3_wp, 1.3333558146406471e-3_wp, &
      1.5403530463724354e-4_wp, 1.5252733841556773e-5_wp, 1.3215432535912376e-6_wp, &
      1.0178057087733941e-7_wp, 7.074194297288521e-9_wp, 4.4558179083360645e-10_wp]

   !> 2**x/sqrt(2 pi) for |x| <= 1/2. Relative error 5e-11.
   real(wp), parameter, public :: gauss_fit(0:7) = [ &
      3.9894228038530015e-1_wp, 2.7652571686516632e-1_wp, 9.5836512564011731e-2_wp, &
      2.214293584134624e-2_wp, 3.8370370711364847e-3_wp, 5.3192883079754735e-4_wp, &
      6.1715290498730165e-5_wp, 6.1052932603732574e-6_wp]

   !> 2 atanh(u)/u at x = u**2, for x in [0, 0.0295]. Relative error 1e-18.
   real(wp), parameter, public :: log_fit(0:7) = [ &
      2.0_wp, 6.6666666666667661e-1_wp, 3.9999999999293207e-1_wp, &
      2.8571428762709467e-1_wp, 2.2222196836007319e-1_wp, 1.8183643672648316e-1_wp, &
      1.5312207324389188e-1_wp, 1.4813061921614032e-1_wp]

   !> E[Z - x | Z > x] = top/bottom for a standard normal Z, x in [0, 36]. Relative error 1e-09.
   real(wp), parameter, public :: excess_top(0:5) = [ &
      9.8695530510714114e+2_wp, 8.2998487071109768e+2_wp, 3.5344286232320723e+2_wp, &
      8.9769018053293604e+1_wp, 1.3534871210569736e+1_wp, 9.9999972397611447e-1_wp]
   real(wp), parameter, public :: excess_bottom(0:6) = [ &
      1.2369650375168297e+3_wp, 1.6035821784103385e+3_wp, 1.0043004970023475e+3_wp, &
      3.8046768599396804e+2_wp, 9.177064585310534e+1_wp, 1.3534838397370735e+1_wp, &
      1.0_wp]
end module mixphase_fits_dp
