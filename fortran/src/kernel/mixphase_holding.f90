!> The calibrated preset's updraft, which places the mean of S so that the vapour left after
!> condensation is the host's own. No cloud liquid enters.
module mixphase_holding
   use mixphase_kinds, only: dp, lanes
   use mixphase_fits_columns, only: hidden_top, hidden_bottom
   use mixphase_catalogue, only: in_updraft, ranges, call_diagnose, pdf_red_noise, default_length, &
                                 fullest, clearest, least_deficit
   use mixphase_settings, only: scheme_settings, task
   use mixphase_plan_dp, only: plan_call, call_plan
   use mixphase_kernel_dp, only: find_rates, find_balance, find_spread, cell_rates
   implicit none
   private
   public :: plan_holding, holding_updraft

   type, public :: holding_plan
      type(call_plan) :: kernel
      real(dp) :: barrier  !< b, m s-2
   end type holding_plan

contains

   pure recursive subroutine plan_holding(settings, barrier, plan)
      type(scheme_settings), intent(in) :: settings
      real(dp), intent(in) :: barrier
      type(holding_plan), intent(out) :: plan
      type(task) :: asked
      asked = task(call_diagnose, 0.0_dp, default_length, length_varies=.true., has=.false., &
                   wants=.false., wants_status=.false.)
      call plan_call(settings, asked, plan%kernel)
      plan%kernel%pdf = pdf_red_noise
      plan%barrier = barrier
   end subroutine plan_holding

   !> Equation 28: the updraft, m s-1, that makes S* the S_E plus the liquid that this implies.
   pure recursive subroutine holding_updraft(plan, temperature, pressure, tke, ice_number, &
                                             ice_radius, surroundings, mixing_length, updraft)
      type(holding_plan), intent(in) :: plan
      real(dp), dimension(lanes), intent(in) :: temperature, pressure, tke, ice_number, &
         ice_radius, surroundings, mixing_length
      real(dp), intent(out) :: updraft(lanes)
      type(cell_rates) :: rates
      real(dp), dimension(lanes) :: s_iw, spread, inverse_spread, deficit, liquid
      real(dp) :: x, numerator, denominator
      integer :: i, k

      updraft = 0.0_dp  ! it stands for the dissipation too, which the plan does not have
      call find_rates(plan%kernel, temperature, pressure, tke, ice_number, mixing_length, updraft, &
                      rates)
      call find_balance(plan%kernel, tke, ice_radius, updraft, surroundings, rates)
      call find_spread(plan%kernel, rates, temperature, s_iw, spread, inverse_spread)
      deficit = min(max((s_iw - surroundings)*inverse_spread, -fullest), clearest)
      liquid = sqrt(max(deficit, least_deficit)) - 1.0_dp

      ! E[max(S - S_iw, 0)] of the normal distribution whose vapour lacks the deficit.
      do i = 1, lanes
         x = liquid(i)
         numerator = hidden_top(ubound(hidden_top, 1))
         denominator = hidden_bottom(ubound(hidden_top, 1))
         !GCC$ unroll 16
         do k = ubound(hidden_top, 1) - 1, 0, -1
            numerator = numerator*x + hidden_top(k)
            denominator = denominator*x + hidden_bottom(k)
         end do
         liquid(i) = min(((numerator/denominator)**2)**2, deficit(i) + fullest)
      end do
      liquid = min(spread*liquid, rates%lifting*tke*(1.0_dp/plan%barrier))
      updraft = (rates%uptake_per_radius*ice_radius*surroundings + rates%relaxation*liquid) &
                /rates%lifting
      updraft = min(max(updraft, ranges(in_updraft)%low), ranges(in_updraft)%high)
   end subroutine holding_updraft
end module mixphase_holding
