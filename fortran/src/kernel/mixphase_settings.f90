!> What holds for a whole call: the settings, and what the call asks for.
module mixphase_settings
   use mixphase_kinds, only: dp
   use mixphase_catalogue, only: listed_settings, mixphase_constants, default_length, input_count, &
                                 output_count, method_exact, has_table, humidity_specific, &
                                 saturation_murphy_koop, gives_pressure
   implicit none
   private
   public :: uses_table, vapour_share

   !> Settings that have passed their checks: those of the catalogue, and those of Fortran alone.
   type, public, extends(listed_settings) :: scheme_settings
      real(dp) :: mixing_length = default_length  !< L, m, where no field is given
      real(dp) :: radius_noise = 0.0_dp           !< sigma_r, m s**0.5, where no field is given
      real(dp) :: fill(2) = 0.0_dp                !< for single and for double precision
      type(mixphase_constants) :: constants = mixphase_constants()
   end type scheme_settings

   !> What a call asks of the kernel. No component has a default, here or in `layout`: a compiler
   !> would then set up, and copy on the stack, the whole of each type that holds one.
   type, public :: task
      integer :: kind                 !< call_diagnose, call_step and so on
      real(dp) :: timestep            !< s
      real(dp) :: uniform_length      !< m, unless the length varies
      logical :: length_varies
      logical :: has(input_count)     !< whether the host gave an input
      logical :: wants(output_count)
      logical :: wants_status
   end type task

contains

   !> For a normal distribution the exact method is the faster, so it has no table.
   pure recursive logical function uses_table(settings)
      type(scheme_settings), intent(in) :: settings
      uses_table = settings%method /= method_exact .and. has_table(settings%pdf)
   end function uses_table

   !> Equation 15: kappa, in q_sw = epsilon E_w/(p - kappa E_w).
   pure recursive real(dp) function vapour_share(settings, formula) result(share)
      type(scheme_settings), intent(in) :: settings
      integer, intent(in) :: formula  !< saturation_murphy_koop and so on
      share = 1.0_dp
      if (settings%humidity == humidity_specific) then
         share = 1.0_dp - settings%constants%gas_constant_air/settings%constants%gas_constant_vapour
      end if
      if (.not. gives_pressure(formula)) share = share - 1.0_dp
      if (settings%formulation == 1 .and. formula == saturation_murphy_koop) share = 0.0_dp
   end function vapour_share
end module mixphase_settings
