! The equations of one block of cells. Their numbers are those of docs/science.md.
!
! Every lane holds valid numbers, and no loop has a branch: each guard is a min or a max, so that no
! compiler can speculate its way into an exception. The loops are short because a long chain of
! dependent operations stalls the processor.
public :: compute_block, find_increments, follow_liquid, find_rates, find_balance, find_spread
! So that no compiler folds these into compute_block, where their stacks would add up.
public :: share_water, relax_liquid, rates_from_dissipation, find_ice

!> A field in the cells of a block.
type, public, bind(c) :: lane_values
   real(wp) :: x(lanes)
end type lane_values

!> Where the kernel finds it: in the host's own memory, or in a copy.
type, public :: view
   type(lane_values), pointer :: at
end type view

!> The coefficients of dS/dt = -B S - C (S - S_E) + a u, where u has the memory tau_d.
type, public :: cell_rates
   real(wp) :: ice_saturation(lanes)      !< E_i, Pa
   real(wp) :: inverse_temperature(lanes) !< 1/T, K-1
   real(wp) :: lifting(lanes)             !< a, m-1
   real(wp) :: uptake_per_radius(lanes)   !< B_d, m-1 s-1
   real(wp) :: mixing(lanes)              !< C, s-1
   real(wp) :: decorrelation(lanes)       !< 1/tau_d, s-1
   real(wp) :: relaxation(lanes)          !< lambda = B + C, s-1
   real(wp) :: forcing(lanes)             !< a**2 sigma_u**2/lambda = 1/(alpha tau_d), s-1
   real(wp) :: s_star(lanes)              !< S* = (C S_E + a u)/lambda
end type cell_rates

logical, parameter :: is_double = wp == dp

!> s-1. A vanishing mixing length or TKE would overflow the rates. At this ceiling mixing outruns
!> the uptake by ice by more than the precision resolves, and alpha is at its cap.
real(wp), parameter :: fastest_rate = merge(1.0e30_wp, 1.0e12_wp, is_double)

contains

!> The outputs of a block whose first n lanes hold cells. It adds to the lanes' faults, and says
!> whether it added an invalid one. An absent input of `diagnose` holds its ordinary value.
recursive subroutine compute_block(plan, table, n, given, found, aim, faults, rejected)
   type(call_plan), intent(in) :: plan
   real(sp), intent(in) :: table(*)
   integer, intent(in) :: n
   type(view), intent(in) :: given(input_count)
   type(view), intent(inout) :: found(output_count)
   !> For `find_increments`: the liquid that the two-way step keeps, or the one-way step's gain.
   real(wp), intent(inout) :: aim(lanes)
   integer(ip), intent(inout) :: faults(lanes)
   logical, intent(out) :: rejected
   type(cell_rates) :: rates

   rejected = .false.
   if (plan%job%kind == call_step) then
      aim = real(most_liquid, wp) - given(in_liquid)%at%x
      call reject_negative(aim, faults, rejected)
      call find_ice(plan, given, given(in_ice_number)%at%x, given(in_ice_radius)%at%x)
   end if
   call find_rates(plan, given(in_temperature)%at%x, given(in_pressure)%at%x, given(in_tke)%at%x, &
                   given(in_ice_number)%at%x, given(in_mixing_length)%at%x, &
                   given(in_dissipation)%at%x, rates)
   if (plan%job%kind == call_adjust) then
      call find_surroundings(plan, rates, given(in_pressure)%at%x, given(in_vapour)%at%x, &
                             given(in_env_supersaturation)%at%x, faults, rejected)
   end if
   call find_balance(plan, given(in_tke)%at%x, given(in_ice_radius)%at%x, given(in_updraft)%at%x, &
                     given(in_env_supersaturation)%at%x, rates)
   if (plan%is_two_way) then
      call share_water(plan, table, n, rates, given(in_temperature)%at%x, given(in_pressure)%at%x, &
                       given(in_radius_noise)%at%x, given(in_vapour)%at%x, given(in_liquid)%at%x, &
                       given(in_saturation)%at%x, found(out_fraction)%at%x, found(out_lwc)%at%x, &
                       aim, faults, rejected)
      return
   end if
   call find_steady_state(plan, table, n, rates, given(in_temperature)%at%x, &
                          given(in_pressure)%at%x, given(in_env_supersaturation)%at%x, &
                          given(in_radius_noise)%at%x, found(out_fraction)%at%x, &
                          found(out_lwc)%at%x, found(out_alpha)%at%x, found(out_s_star)%at%x, &
                          found(out_s_iw)%at%x, faults)
   if (plan%job%kind == call_adjust) then
      call relax_liquid(plan, rates, given(in_temperature)%at%x, given(in_pressure)%at%x, &
                        given(in_liquid)%at%x, found(out_lwc)%at%x, aim)
   end if
end subroutine compute_block

include "mixphase_rates.inc"
include "mixphase_tails.inc"
include "mixphase_steady_state.inc"
include "mixphase_partition.inc"
include "mixphase_ice.inc"
include "mixphase_increments.inc"
