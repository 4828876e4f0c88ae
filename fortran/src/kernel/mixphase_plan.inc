! A call's settings, folded into the numbers that the kernel's loops use.
public :: plan_call

type, public :: call_plan
   type(task) :: job
   integer :: pdf
   logical :: use_table, latent_heating, evaporate
   logical :: is_two_way                           !< whether the host's water gives the mean of S
   real(wp) :: lifting_cooling, lifting_expansion  !< a = (cooling/T - expansion)/T
   real(wp) :: uptake_heating                      !< (L_s/R_v)**2 R_a/c_p
   real(wp) :: uptake_conduction                   !< (L_s/R_v)**2
   real(wp) :: conduction(0:size(conductivity_fit) - 1)   !< the fit of 4 pi c K
   real(wp) :: threshold(0:size(threshold_fit, 1) - 1)    !< the fit of E_w/E_i - 1
   real(wp) :: vapour_share                        !< kappa
   real(wp) :: inverse_vapour_constant             !< 1/R_v
   real(wp) :: gas_constant_air                    !< R_a
   real(wp) :: inverse_air_constant                !< 1/R_a
   real(wp) :: molar_ratio                         !< R_a/R_v
   real(wp) :: inverse_length                      !< sqrt(2/3)/L, where L is uniform
   real(wp) :: slowest_rate                        !< 1/tau_max
   real(wp) :: half_kolmogorov                     !< C_0/2
   real(wp) :: variance_per_tke                    !< variance_scale times 2/3
   real(wp) :: condensation_heating                !< L_v**2/(c_p R_v)
   real(wp) :: warming_per_liquid                  !< L_v/c_p
   real(wp) :: max_lift, max_condensed, timestep, droplet_number
   real(dp) :: gamma_shift                         !< delta
end type call_plan

!> m. A shorter mixing length would overflow the rates.
real(wp), parameter, public :: shortest_length = 64.0_wp*tiny(1.0_wp)

contains

pure recursive subroutine plan_call(settings, job, plan)
   type(scheme_settings), intent(in) :: settings
   type(task), intent(in) :: job
   type(call_plan), intent(out) :: plan
   integer :: formula
   plan%job = job
   plan%pdf = settings%pdf
   plan%use_table = uses_table(settings)
   plan%latent_heating = settings%latent_heating
   plan%evaporate = settings%evaporate
   plan%is_two_way = job%kind == call_partition .or. job%kind == call_step
   plan%timestep = real(job%timestep, wp)
   ! The two-way step needs the form whose mean is S*.
   plan%gamma_shift = merge(0.0_dp, gamma_shifts(settings%gamma_form), plan%is_two_way)
   formula = merge(settings%saturation, saturation_murphy_koop, plan%is_two_way)
   plan%threshold = threshold_fit(:, formula)
   plan%vapour_share = real(vapour_share(settings, formula), wp)
   associate (g => settings%constants%gravity, r_a => settings%constants%gas_constant_air, &
              r_v => settings%constants%gas_constant_vapour, &
              c_p => settings%constants%heat_capacity, &
              l_s => settings%constants%latent_heat_sublimation, &
              l_v => settings%constants%latent_heat_vaporisation)
      plan%lifting_cooling = real(g*l_s/(c_p*r_v), wp)
      plan%lifting_expansion = real(g/r_a, wp)
      plan%uptake_heating = real((l_s/r_v)**2*r_a/c_p, wp)
      plan%uptake_conduction = real((l_s/r_v)**2, wp)
      plan%inverse_vapour_constant = real(1.0_dp/r_v, wp)
      plan%gas_constant_air = real(r_a, wp)
      plan%inverse_air_constant = real(1.0_dp/r_a, wp)
      plan%molar_ratio = real(r_a/r_v, wp)
      plan%condensation_heating = real(l_v**2/(c_p*r_v), wp)
      plan%warming_per_liquid = real(l_v/c_p, wp)
      plan%max_condensed = real(min(settings%max_warming, unlimited)*c_p/l_v, wp)
      if (.not. gives_pressure(formula)) then
         ! Such a formula has its own molar ratio built in, and was fitted over the default one.
         plan%threshold = plan%threshold*real(fitted_molar_ratio*r_v/r_a, wp)
         plan%threshold(0) = plan%threshold(0) + real(fitted_molar_ratio*r_v/r_a - 1.0_dp, wp)
      end if
   end associate
   plan%conduction = real(4.0_dp*pi*settings%capacitance, wp)*conductivity_fit
   plan%inverse_length = sqrt(2.0_wp/3.0_wp)/max(real(job%uniform_length, wp), shortest_length)
   plan%slowest_rate = real(1.0_dp/settings%constants%max_timescale, wp)
   plan%half_kolmogorov = real(0.5_dp*settings%constants%kolmogorov, wp)
   plan%variance_per_tke = real(settings%variance_scale*(2.0_dp/3.0_dp), wp)
   plan%max_lift = real(min(settings%max_lift, unlimited), wp)
   plan%droplet_number = real(settings%droplet_number, wp)
end subroutine plan_call
