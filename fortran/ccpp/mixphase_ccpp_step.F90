!> \file mixphase_ccpp_step.F90
!! The set-up of the two-way step, which the wrappers for every kind of host share.

module mixphase_ccpp_step
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use mixphase, only: mixphase_config, mixphase_constants, mixphase_init, mixphase_free, &
                       mixphase_error_config, mixphase_error_memory, mixphase_error_setting, &
                       mixphase_error_shape
   use mixphase_ccpp_settings, only: user_settings
   implicit none
   private
   public :: start, finish, check_ready

   !> What the step reads of a host's tracers. It changes the first four.
   integer, parameter, public :: vapour = 1, liquid = 2, droplets = 3, aerosols = 4, &
                                 cloud_ice = 5, snow = 6, graupel = 7, &
                                 cloud_ice_number = 8, snow_number = 9, graupel_number = 10, &
                                 tke = 11, species = tke

   ! Set at initialisation and only read from then on. None depends on the host's grid.
   type(mixphase_config), public, protected :: config
   type(mixphase_constants), public, protected :: constants
   !> Where the host keeps each species in its array of tracers; 0 if it does not.
   integer, public, protected :: place(species) = 0

contains

   subroutine start(chosen, host, indices, needs_tke, code, message)
      type(user_settings), intent(in) :: chosen
      real(dp), intent(in) :: host(6)          !< g, R_a, R_v, c_p, L_v and the heat of fusion
      integer, intent(in) :: indices(species)  !< of each species among the tracers; below 1 if none
      logical, intent(in) :: needs_tke         !< whether TKE has to be one of the tracers
      integer, intent(out) :: code
      character(len=*), intent(out) :: message

      call finish()
      constants = mixphase_constants(gravity=host(1), gas_constant_air=host(2), &
                                     gas_constant_vapour=host(3), heat_capacity=host(4), &
                                     latent_heat_vaporisation=host(5), &
                                     latent_heat_sublimation=host(5) + host(6))
      code = mixphase_error_setting
      if (any(indices([vapour, liquid]) < 1)) then
         message = "mixphase: the host has no tracer of water vapour or none of cloud liquid"
      else if (all(indices(cloud_ice:graupel) < 1)) then
         message = "mixphase: the host has no tracer of cloud ice, snow or graupel; use a " &
                   //"microphysics that keeps ice apart from liquid"
      else if (needs_tke .and. indices(tke) < 1) then
         message = "mixphase: the host has no tracer of TKE; use a turbulence scheme that " &
                   //"predicts it, such as TKE-EDMF, and list sgs_tke among the tracers"
      else
         call mixphase_init(config, code, message, pdf=trim(chosen%pdf), &
                            method=trim(chosen%method), formulation=chosen%formulation, &
                            humidity=trim(chosen%humidity), saturation=trim(chosen%saturation), &
                            evaporate=chosen%evaporate, length_factor=chosen%length_factor, &
                            droplet_number=chosen%droplet_number, &
                            variance_scale=chosen%variance_scale, capacitance=chosen%capacitance, &
                            radius_noise=chosen%radius_noise, max_warming=chosen%max_warming, &
                            constants=constants)
      end if
      if (code /= 0) return
      place = max(indices, 0)
      ! A number without its mass, or aerosols without droplets, would be of no use to the step.
      where (place(cloud_ice:graupel) == 0) place(cloud_ice_number:graupel_number) = 0
      if (place(droplets) == 0) place(aerosols) = 0
   end subroutine start

   subroutine finish()
      call mixphase_free(config)
      place = 0
   end subroutine finish

   !> Whether a wrapper can go on, once it has tried to allocate its work arrays. Those are on the
   !> heap, as a host's thread may have little stack.
   pure subroutine check_ready(tracer_count, allocation, code, message)
      integer, intent(in) :: tracer_count
      integer, intent(in) :: allocation  !< the stat of the allocate statement
      integer, intent(out) :: code
      character(len=*), intent(out) :: message

      code = 0
      message = ""
      if (place(vapour) == 0) then
         code = mixphase_error_config
         message = "mixphase: the scheme is not initialised. mixphase_cover needs " &
                   //"mixphase_new_state or mixphase_tendency in the same suite"
      else if (maxval(place) > tracer_count) then
         code = mixphase_error_shape
         message = "mixphase: a tracer's index is beyond the host's array of tracers"
      else if (allocation /= 0) then
         code = mixphase_error_memory
         message = "mixphase: no memory for the work arrays; use smaller blocks of columns"
      end if
   end subroutine check_ready
end module mixphase_ccpp_step
