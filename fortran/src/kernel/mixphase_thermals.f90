!> Equations 20 to 24: the mixing length from a host's profiles, for a block of levels at a time.
!>
!> Air that rises keeps its water and cools, so it arrives more humid than the level's mean, by an
!> excess e. That excess sets the spread of S, through the mixing length. It is worked in double.
module mixphase_thermals
   use mixphase_kinds, only: dp, lanes
   use mixphase_catalogue, only: thermal_numbers, in_mixing_length, ranges, most_humid, stillest, &
                                 saturation_murphy_koop, fit_origin
   use mixphase_fits_dp, only: log_fit
   use mixphase_fits_columns, only: water_top, water_bottom, over_ice_top, over_ice_bottom
   use mixphase_vector_math_dp, only: block_log
   use mixphase_settings, only: scheme_settings, vapour_share
   implicit none
   private
   public :: plan_closure, find_humidity, find_depth, cross_layer, find_length

   !> Levels that are checked and clipped. With `width` columns side by side, lane i + width lies
   !> above lane i. So lanes 1 to `lanes` are the bases of a block's layers.
   type, public :: air_levels
      integer :: width
      real(dp) :: temperature(2*lanes)      !< T_l, K
      real(dp) :: pressure(2*lanes)         !< Pa
      real(dp) :: tke(2*lanes)              !< m2 s-2
      real(dp) :: humidity(2*lanes)         !< H, over water
      real(dp) :: lift_per_excess(2*lanes)  !< (1 + S_iw)/a, m
      real(dp) :: height(2*lanes)           !< z, m
      real(dp) :: excess(2*lanes)           !< e
      real(dp) :: stability_below(2*lanes)  !< N_s**2 of the layer under the level, s-2
      real(dp) :: humidity_below(2*lanes)   !< H of the level under it
   end type air_levels

   !> What each layer of a block does to rising air.
   type, public :: air_layers
      real(dp) :: depth(lanes)      !< m
      real(dp) :: stability(lanes)  !< N_s**2, s-2
      real(dp) :: source(lanes)     !< a_w H - dH/dz, m-1
      real(dp) :: reach(lanes)      !< l, m: how far air rises before it has mixed
      real(dp) :: steady(lanes)     !< source times reach: the excess in a very deep layer
      real(dp) :: mixed(lanes)      !< 1 - exp(-depth/l): the share of the way there that e goes
   end type air_layers

   !> The constants and the formulation's numbers, folded into what the loops use.
   type, public :: closure
      type(thermal_numbers) :: numbers
      logical :: has_total_water       !< whether H comes from q_v + q_l, and not from S_E
      real(dp) :: gravity              !< g
      real(dp) :: dry_lapse            !< g/c_p
      real(dp) :: expansion            !< g/R_a; a = (cooling/T - expansion)/T
      real(dp) :: ice_cooling, water_cooling
      real(dp) :: scale_height         !< R_a/g, m K-1
      real(dp) :: inverse_molar_ratio  !< R_v/R_a
      real(dp) :: vapour_share         !< kappa
      real(dp) :: vapour_heat          !< L_v/R_v
      real(dp) :: release              !< L_v R_a/(c_p R_v)
      real(dp) :: warming_per_liquid   !< L_v/c_p
      real(dp) :: inverse_penetration, inverse_eddy_time, length_factor
      real(dp) :: length_per_lift      !< with no ice, red_noise has the spread a L/sqrt(1 + C_0/2)
   end type closure

contains

   pure recursive type(closure) function plan_closure(settings, numbers, has_total_water) result(c)
      type(scheme_settings), intent(in) :: settings
      type(thermal_numbers), intent(in) :: numbers
      logical, intent(in) :: has_total_water
      associate (g => settings%constants%gravity, r_a => settings%constants%gas_constant_air, &
                 r_v => settings%constants%gas_constant_vapour, &
                 c_p => settings%constants%heat_capacity, &
                 l_v => settings%constants%latent_heat_vaporisation)
         c%gravity = g
         c%dry_lapse = g/c_p
         c%expansion = g/r_a
         c%ice_cooling = g*settings%constants%latent_heat_sublimation/(c_p*r_v)
         c%water_cooling = g*l_v/(c_p*r_v)
         c%scale_height = r_a/g
         c%inverse_molar_ratio = r_v/r_a
         c%vapour_heat = l_v/r_v
         c%release = l_v*r_a/(c_p*r_v)
         c%warming_per_liquid = l_v/c_p
      end associate
      c%numbers = numbers
      c%length_factor = settings%length_factor
      c%has_total_water = has_total_water
      c%vapour_share = 0.0_dp
      if (has_total_water) c%vapour_share = vapour_share(settings, saturation_murphy_koop)
      c%inverse_penetration = 1.0_dp/numbers%penetration
      c%inverse_eddy_time = 1.0_dp/numbers%eddy_time
      c%length_per_lift = sqrt(1.0_dp + 0.5_dp*settings%constants%kolmogorov)
   end function plan_closure

   !> Equation 1: E_w = numerator/denominator, Pa. The caller has other divisions to share it with.
   pure recursive subroutine water_saturation(temperature, numerator, denominator)
      real(dp), intent(in) :: temperature(lanes)
      real(dp), intent(out) :: numerator(lanes), denominator(lanes)
      real(dp) :: x, upper, lower
      integer :: i, k
      do i = 1, lanes
         x = temperature(i) - fit_origin
         upper = water_top(ubound(water_top, 1))
         lower = water_bottom(ubound(water_top, 1))
         !GCC$ unroll 16
         do k = ubound(water_top, 1) - 1, 0, -1
            upper = upper*x + water_top(k)
            lower = lower*x + water_bottom(k)
         end do
         numerator(i) = ((upper**2)**2)**2
         denominator(i) = ((lower**2)**2)**2
      end do
   end subroutine water_saturation

   !> Equation 20: H; and (1 + S_iw)/a, the ascent that raises S as much as an excess of 1 does.
   pure recursive subroutine find_humidity(c, temperature, pressure, moisture, humidity, &
                                           lift_per_excess, wettest)
      type(closure), intent(in) :: c
      real(dp), intent(in) :: temperature(lanes), pressure(lanes)
      real(dp), intent(in) :: moisture(lanes)  !< q_v + q_l, kg kg-1; or else S_E
      real(dp), intent(out) :: humidity(lanes), lift_per_excess(lanes)
      real(dp), intent(out) :: wettest  !< the largest H, before its limit
      real(dp), dimension(lanes) :: over_water, over_ice  ! their ratio is 1 + S_iw
      real(dp), dimension(lanes) :: vapour, saturated     ! their ratio is H
      real(dp) :: x, upper, lower, inverse
      integer :: i, k
      do i = 1, lanes
         x = temperature(i) - fit_origin
         upper = over_ice_top(ubound(over_ice_top, 1))
         lower = over_ice_bottom(ubound(over_ice_top, 1))
         !GCC$ unroll 16
         do k = ubound(over_ice_top, 1) - 1, 0, -1
            upper = upper*x + over_ice_top(k)
            lower = lower*x + over_ice_bottom(k)
         end do
         over_water(i) = upper
         over_ice(i) = lower
      end do
      if (c%has_total_water) then
         ! H = (q_v + q_l) (p - kappa E_w)/(epsilon E_w)
         call water_saturation(temperature, saturated, vapour)
         vapour = max(vapour*pressure - c%vapour_share*saturated, 0.0_dp) &
                  *(c%inverse_molar_ratio*moisture)
      else
         saturated = over_water
         vapour = over_ice*(1.0_dp + moisture)
      end if
      wettest = 0.0_dp
      do i = 1, lanes
         ! The limit acts only with constants that no atmosphere has.
         lower = over_ice(i)*max(c%ice_cooling - c%expansion*temperature(i), 1.0e-6_dp)
         inverse = 1.0_dp/(lower*saturated(i))
         lift_per_excess(i) = (over_water(i)*temperature(i)**2*saturated(i))*inverse
         x = (vapour(i)*lower)*inverse
         wettest = max(wettest, x)
         humidity(i) = min(x, most_humid)
      end do
   end subroutine find_humidity

   !> The hydrostatic depth of each layer, m: (R_a T/g) ln(p_below/p_above).
   pure recursive subroutine find_depth(c, air, depth)
      type(closure), intent(in) :: c
      type(air_levels), intent(in) :: air
      real(dp), intent(out) :: depth(lanes)
      real(dp), parameter :: series_reach = 0.17_dp
      real(dp) :: u(lanes), ratio(lanes), logarithm(lanes), series, widest
      integer :: i, k, w
      w = air%width
      widest = 0.0_dp
      do i = 1, lanes
         u(i) = (air%pressure(i) - air%pressure(i + w))/(air%pressure(i) + air%pressure(i + w))
         widest = max(widest, abs(u(i)))
         series = log_fit(ubound(log_fit, 1))
         !GCC$ unroll 16
         do k = ubound(log_fit, 1) - 1, 0, -1
            series = series*u(i)**2 + log_fit(k)
         end do
         depth(i) = u(i)*series
      end do
      if (widest > series_reach) then
         do i = 1, lanes
            ratio(i) = air%pressure(i)/air%pressure(i + w)
         end do
         call block_log(ratio, logarithm)
         depth = merge(logarithm, depth, abs(u) > series_reach)
      end if
      do i = 1, lanes
         depth(i) = depth(i)*((0.5_dp*c%scale_height)*(air%temperature(i) + air%temperature(i + w)))
      end do
   end subroutine find_depth

   !> Equations 21 to 23: all that a layer does, from its depth and the height of its base.
   pure recursive subroutine cross_layer(c, air, layer)
      type(closure), intent(in) :: c
      type(air_levels), intent(in) :: air
      type(air_layers), intent(inout) :: layer
      real(dp), dimension(lanes) :: t, saturated, scale, resistance, speed
      real(dp) :: dry, moist, heated, inverse, inverse_t, warming, height, x, y
      integer :: i, k, w

      w = air%width
      do i = 1, lanes
         t(i) = 0.5_dp*(air%temperature(i) + air%temperature(i + w))
      end do
      call water_saturation(t, saturated, scale)
      ! N_s**2 = (g/T) (dT/dz + Gamma_s) and N_d**2 = (g/T) (dT/dz + g/c_p), where
      ! Gamma_s = (g/c_p) (1 + L_v q_sw/(R_a T))/(1 + L_v**2 q_sw/(c_p R_v T**2)).
      ! Over a common denominator that is (g/c_p) T (dry + moist)/heated.
      do i = 1, lanes
         x = (0.5_dp*scale(i))*(air%pressure(i) + air%pressure(i + w))
         dry = max(x - c%vapour_share*saturated(i), saturated(i))*t(i)
         moist = c%vapour_heat*saturated(i)
         heated = dry*t(i) + c%release*moist
         x = t(i)*layer%depth(i)
         inverse = 1.0_dp/(x*heated)
         inverse_t = (inverse*heated)*layer%depth(i)
         warming = (air%temperature(i + w) - air%temperature(i))*(inverse*heated)  ! (dT/dz)/T
         y = max(c%gravity*((c%dry_lapse*(dry + moist))*(x*inverse) + warming), 0.0_dp)
         layer%stability(i) = y
         ! Air rises saturated but sinks dry, so both stabilities resist an eddy.
         resistance(i) = y + c%numbers%dry_weight &
                         *(max(c%gravity*(c%dry_lapse*inverse_t + warming), 0.0_dp) - y)
         layer%source(i) = ((c%water_cooling*inverse_t - c%expansion)*inverse_t) &
                           *(0.5_dp*(air%humidity(i) + air%humidity(i + w))) &
                           - (air%humidity(i + w) - air%humidity(i))*((inverse*heated)*t(i))
         speed(i) = sqrt(max(0.5_dp*(air%tke(i) + air%tke(i + w)), stillest))
      end do
      resistance = c%inverse_eddy_time + c%inverse_penetration*sqrt(resistance)

      ! 1/l = 1/(2 z) + (1/tau + N/c)/sqrt(TKE). One division gives l and 1/l.
      do i = 1, lanes
         height = c%numbers%ground_factor*(air%height(i) + 0.5_dp*layer%depth(i))
         x = height*speed(i)
         y = speed(i) + height*resistance(i)
         inverse = 1.0_dp/(x*y)
         layer%reach(i) = x**2*inverse
         layer%steady(i) = layer%source(i)*layer%reach(i)
         layer%mixed(i) = min((layer%depth(i)*y**2)*inverse, 50.0_dp)*(1.0_dp/64.0_dp)
      end do
      ! 1 - exp(-depth/l), from the series for a 64th of the layer, which is then doubled six times.
      ! In one loop, each step would wait for the last.
      do i = 1, lanes
         y = layer%mixed(i)
         layer%mixed(i) = y*((1.0_dp - 0.5_dp*y) + y**2*((1.0_dp/6 - y*(1.0_dp/24)) &
                             + y**2*(1.0_dp/120 - y*(1.0_dp/720) + y**2*(1.0_dp/5040))))
      end do
      do k = 1, 3
         layer%mixed = layer%mixed*(2.0_dp - layer%mixed)
         layer%mixed = layer%mixed*(2.0_dp - layer%mixed)
      end do
   end subroutine cross_layer

   !> Equation 24: L, m, at the base of each layer.
   pure recursive subroutine find_length(c, air, length)
      type(closure), intent(in) :: c
      type(air_levels), intent(in) :: air
      real(dp), intent(out) :: length(lanes)
      real(dp), parameter :: trace = 1.0e-100_dp  ! so that still, neutral air has no limit
      real(dp) :: across, lift_squared, energy, work
      integer :: i, w
      w = air%width
      ! h = sqrt((max(e, 0)**2 + dH**2/12) ((1 + S_iw)/a)**2 + h_0**2)
      ! L = sqrt(1 + C_0/2) min(h, 2 c sqrt(TKE)/N_s), worked in squares.
      do i = 1, lanes
         across = 0.5_dp*(air%humidity(i + w) - air%humidity_below(i))
         lift_squared = (max(air%excess(i), 0.0_dp)**2 + c%numbers%layer_weight*across**2) &
                        *air%lift_per_excess(i)**2 + c%numbers%least_lift**2
         energy = (2.0_dp*c%numbers%penetration)**2*air%tke(i) + trace
         work = (c%numbers%energy_weight*lift_squared) &
                *max(air%stability_below(i), air%stability_below(i + w))
         length(i) = lift_squared*(energy/max(energy, work))
      end do
      length = min(max(c%length_per_lift*sqrt(length), c%numbers%shortest), &
                   ranges(in_mixing_length)%high)
   end subroutine find_length
end module mixphase_thermals
