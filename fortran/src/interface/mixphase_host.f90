!> From what hosts carry to what the scheme takes: omega, numbers per kilogram, ice mass, several
!> ice categories and vapour.
!>
!> No argument raises an exception. NaN and infinity come out as they went in, and an absurd value
!> stays absurd, so that the scheme flags the cell. The arithmetic is in double for both precisions,
!> where a quotient of two tiny singles cannot overflow. An elemental procedure cannot be recursive,
!> so to be safe in threads none has a local array or structure.
module mixphase_host
   use mixphase_kinds, only: sp, dp, i4, i8
   use mixphase_catalogue, only: mixphase_constants, ranges, in_ice_radius, in_vapour, &
                                 ice_categories, largest_radius, ice_formula
   implicit none
   private
   public :: mixphase_updraft_from_omega, mixphase_number_per_volume, mixphase_radius_from_mass
   public :: mixphase_add_ice, mixphase_supersaturation

   !> The mean updraft, m s-1, from omega, Pa s-1, in hydrostatic air.
   interface mixphase_updraft_from_omega
      module procedure updraft_dp, updraft_sp
   end interface mixphase_updraft_from_omega

   !> A number per cubic metre from a number per kilogram of air.
   interface mixphase_number_per_volume
      module procedure number_dp, number_sp
   end interface mixphase_number_per_volume

   !> The mean radius, m, of exponentially distributed spheres. It is 0 without mass or number.
   interface mixphase_radius_from_mass
      module procedure radius_dp, radius_sp
   end interface mixphase_radius_from_mass

   !> Add a category to the ice so far, keeping the sums of N and of N times radius.
   interface mixphase_add_ice
      module procedure add_ice_dp, add_ice_sp
   end interface mixphase_add_ice

   !> S_E, the supersaturation over ice, from the vapour, kg kg-1.
   interface mixphase_supersaturation
      module procedure supersaturation_dp, supersaturation_sp
   end interface mixphase_supersaturation

   !> Operands and results are held to these sizes, which both precisions can represent.
   real(dp), parameter :: least = 1.0e-37_dp, most = 1.0e37_dp
   integer(i8), parameter :: infinity = transfer(huge(1.0_dp), 1_i8) + 1_i8

contains

   elemental real(dp) function updraft_dp(omega, temperature, pressure, constants) result(updraft)
      real(dp), intent(in) :: omega, temperature, pressure
      type(mixphase_constants), intent(in), optional :: constants
      real(dp) :: g, r_a, r_v
      call choose_constants(constants, g, r_a, r_v)
      updraft = -finite(omega)/(air_density(temperature, pressure, r_a)*positive(g))
      updraft = passed_on(updraft, worst_of(omega, temperature, worst_of(pressure, r_a, g)))
   end function updraft_dp

   elemental real(dp) function number_dp(number_per_kg, temperature, pressure, constants) &
      result(number)
      real(dp), intent(in) :: number_per_kg, temperature, pressure
      type(mixphase_constants), intent(in), optional :: constants
      real(dp) :: g, r_a, r_v
      call choose_constants(constants, g, r_a, r_v)
      number = finite(number_per_kg)*air_density(temperature, pressure, r_a)
      number = passed_on(number, worst_of(number_per_kg, temperature, worst_of(pressure, r_a)))
   end function number_dp

   elemental real(dp) function radius_dp(mass, number_per_kg, density) result(radius)
      real(dp), intent(in) :: mass               !< q, kg kg-1
      real(dp), intent(in) :: number_per_kg      !< n, kg-1
      real(dp), intent(in), optional :: density  !< of a particle, kg m-3; cloud ice's if absent
      real(dp), parameter :: pi = 3.14159265358979323846_dp
      real(dp) :: particle_density
      particle_density = ice_categories(1)%density
      if (present(density)) particle_density = density
      radius = 0.0_dp
      if (finite(mass) > 0.0_dp .and. finite(number_per_kg) > 0.0_dp) then
         radius = positive(mass)/(8.0_dp*pi*positive(particle_density)*positive(number_per_kg))
         radius = min(radius**(1.0_dp/3.0_dp), largest_radius)
      end if
      if (finite(mass) > 1.0_dp .or. finite(particle_density) <= 0.0_dp) radius = most
      radius = passed_on(radius, worst_of(mass, number_per_kg, particle_density))
   end function radius_dp

   elemental subroutine add_ice_dp(ice_number, ice_radius, number, radius)
      real(dp), intent(inout) :: ice_number, ice_radius  !< N, m-3, and r, m, of the ice so far
      real(dp), intent(in) :: number, radius             !< the same of one more category
      real(dp) :: n_old, r_old, n_new, r_new, mean
      n_old = merge(finite(ice_number), 0.0_dp, min(finite(ice_number), finite(ice_radius)) > 0)
      r_old = merge(finite(ice_radius), 0.0_dp, n_old > 0.0_dp)
      n_new = merge(finite(number), 0.0_dp, min(finite(number), finite(radius)) > 0.0_dp)
      r_new = merge(finite(radius), 0.0_dp, n_new > 0.0_dp)
      mean = min((n_old*r_old + n_new*r_new)/max(n_old + n_new, tiny(1.0_dp)), max(r_old, r_new))
      ! A radius out of range, as one in micrometres is, must not be averaged into a plausible one.
      if (max(r_old, r_new) > ranges(in_ice_radius)%high) mean = max(r_old, r_new)
      ice_radius = passed_on(mean, worst_of(ice_radius, radius))
      ice_number = passed_on(n_old + n_new, worst_of(ice_number, number))
   end subroutine add_ice_dp

   elemental real(dp) function supersaturation_dp(vapour, temperature, pressure, constants) &
      result(supersaturation)
      real(dp), intent(in) :: vapour, temperature, pressure
      type(mixphase_constants), intent(in), optional :: constants
      real(dp) :: g, r_a, r_v, t, q, ice_saturation
      call choose_constants(constants, g, r_a, r_v)
      ! Equation 1: E_i, Pa. The kernel's fit to it holds only in active cells.
      t = held(temperature, 50.0_dp, 1000.0_dp)
      ice_saturation = exp(ice_formula(1) + ice_formula(2)/t + ice_formula(3)*log(t) &
                           + ice_formula(4)*t)
      q = finite(vapour)
      if (q >= ranges(in_vapour)%low) q = max(q, 0.0_dp)
      supersaturation = q*air_density(t, pressure, r_a)*positive(r_v)*t/ice_saturation - 1.0_dp
      supersaturation = passed_on(supersaturation, &
                                  worst_of(vapour, temperature, worst_of(pressure, r_a, r_v)))
   end function supersaturation_dp

   elemental real(sp) function updraft_sp(omega, temperature, pressure, constants) result(updraft)
      real(sp), intent(in) :: omega, temperature, pressure
      type(mixphase_constants), intent(in), optional :: constants
      updraft = real(updraft_dp(wide(omega), wide(temperature), wide(pressure), constants), sp)
   end function updraft_sp

   elemental real(sp) function number_sp(number_per_kg, temperature, pressure, constants) &
      result(number)
      real(sp), intent(in) :: number_per_kg, temperature, pressure
      type(mixphase_constants), intent(in), optional :: constants
      number = real(number_dp(wide(number_per_kg), wide(temperature), wide(pressure), constants), &
                    sp)
   end function number_sp

   elemental real(sp) function radius_sp(mass, number_per_kg, density) result(radius)
      real(sp), intent(in) :: mass, number_per_kg
      real(sp), intent(in), optional :: density
      if (present(density)) then
         radius = real(radius_dp(wide(mass), wide(number_per_kg), wide(density)), sp)
      else
         radius = real(radius_dp(wide(mass), wide(number_per_kg)), sp)
      end if
   end function radius_sp

   elemental subroutine add_ice_sp(ice_number, ice_radius, number, radius)
      real(sp), intent(inout) :: ice_number, ice_radius
      real(sp), intent(in) :: number, radius
      real(dp) :: total, mean
      total = wide(ice_number)
      mean = wide(ice_radius)
      call add_ice_dp(total, mean, wide(number), wide(radius))
      ice_number = real(total, sp)
      ice_radius = real(mean, sp)
   end subroutine add_ice_sp

   elemental real(sp) function supersaturation_sp(vapour, temperature, pressure, constants) &
      result(supersaturation)
      real(sp), intent(in) :: vapour, temperature, pressure
      type(mixphase_constants), intent(in), optional :: constants
      supersaturation = real(supersaturation_dp(wide(vapour), wide(temperature), wide(pressure), &
                                                constants), sp)
   end function supersaturation_sp

   pure recursive subroutine choose_constants(constants, g, r_a, r_v)
      type(mixphase_constants), intent(in), optional :: constants
      real(dp), intent(out) :: g, r_a, r_v
      type(mixphase_constants) :: used
      if (present(constants)) used = constants
      g = used%gravity
      r_a = used%gas_constant_air
      r_v = used%gas_constant_vapour
   end subroutine choose_constants

   !> Equation 2: rho_a, kg m-3. It is never 0.
   pure recursive real(dp) function air_density(temperature, pressure, r_a)
      real(dp), intent(in) :: temperature, pressure, r_a
      air_density = positive(pressure)/(positive(r_a)*positive(temperature))
   end function air_density

   !> x within two limits that are not negative. Comparing a NaN would raise an exception, so this
   !> compares bits, which order like the numbers.
   elemental real(dp) function held(x, low, high)
      real(dp), intent(in) :: x, low, high
      held = transfer(min(max(transfer(x, 1_i8), transfer(low, 1_i8)), transfer(high, 1_i8)), x)
   end function held

   elemental real(dp) function positive(x)
      real(dp), intent(in) :: x
      positive = held(x, least, most)
   end function positive

   !> x, held to the largest size. Not by `sign`, for which ifx compares a NaN with 0.
   elemental real(dp) function finite(x)
      real(dp), intent(in) :: x
      finite = held(abs(x), 0.0_dp, most)
      if (transfer(x, 1_i8) < 0_i8) finite = -finite
   end function finite

   !> The largest in size, where NaN is larger than infinity.
   pure recursive real(dp) function worst_of(a, b, c)
      real(dp), intent(in) :: a, b
      real(dp), intent(in), optional :: c
      integer(i8) :: bits
      bits = max(iand(transfer(a, bits), huge(bits)), iand(transfer(b, bits), huge(bits)))
      if (present(c)) bits = max(bits, iand(transfer(c, bits), huge(bits)))
      worst_of = transfer(bits, a)
   end function worst_of

   !> NaN if the worst argument is NaN, infinity if it is infinite, and else the answer.
   pure recursive real(dp) function passed_on(answer, argument)
      real(dp), intent(in) :: answer, argument
      integer(i8) :: worst
      worst = transfer(argument, worst)
      if (worst > infinity) worst = huge(worst)  ! a quiet NaN
      if (worst < infinity) worst = transfer(finite(answer), worst)
      passed_on = transfer(worst, answer)
   end function passed_on

   !> x in double. A signalling NaN is made quiet first, as converting it would raise an exception.
   elemental real(dp) function wide(x)
      real(sp), intent(in) :: x
      integer(i4) :: bits
      bits = transfer(x, bits)
      if (iand(bits, huge(bits)) > transfer(huge(x), bits) + 1_i4) bits = huge(bits)
      wide = real(transfer(bits, x), dp)
   end function wide
end module mixphase_host
