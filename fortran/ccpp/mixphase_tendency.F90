!> \file mixphase_tendency.F90
!! The two-way step for the versions of ccpp-physics whose schemes hand back tendencies.

!> It acts on the state that the microphysics' tendencies lead to, and adds its own to them, so it
!! goes just before GFS_MP_generic_post, which applies them. In v7 air_temperature is the state at
!! the start of the step; v7 has no such tendencies, so the framework refuses this scheme there.
module mixphase_tendency
   use machine, only: kind_phys
   use mixphase, only: mixphase_error_config
   use mixphase_ccpp_gfs, only: field, start_gfs, choose_tke, step
   use mixphase_ccpp_step, only: check_ready, finish, constants, place, species, vapour, liquid, &
                                 droplets, aerosols, tke
   implicit none
   private
   public :: mixphase_tendency_init, mixphase_tendency_run, mixphase_tendency_finalize

contains

!> \section arg_table_mixphase_tendency_init Argument Table
!! \htmlinclude mixphase_tendency_init.html
!!
   subroutine mixphase_tendency_init(rank, root, nml_file, nml_count, nml_lines, own_cover, mynn, &
                                     shoc, gravity, r_air, r_vapour, cp, l_vapour, l_fusion, ntqv, &
                                     ntcw, ntlnc, ntwa, ntiw, ntsw, ntgl, ntinc, ntsnc, ntgnc, &
                                     ntke, errmsg, errflg)
      integer, intent(in) :: rank, root, nml_count, ntqv, ntcw, ntlnc, ntwa, ntiw, ntsw, ntgl, ntinc
      integer, intent(in) :: ntsnc, ntgnc, ntke
      character(len=*), intent(in) :: nml_file, nml_lines(:)
      logical, intent(in) :: own_cover, mynn, shoc
      real(kind_phys), intent(in) :: gravity, r_air, r_vapour, cp, l_vapour, l_fusion
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      ! A host that reads a file passes lines that it never set, so only the count can tell.
      ! Every microphysics of these versions, NSSL's too, saturates close to Flatau's polynomial.
      call start_gfs(nml_lines(:nml_count), nml_file, rank == root, own_cover, mynn, shoc, &
                     .false., [gravity, r_air, r_vapour, cp, l_vapour, l_fusion], &
                     [ntqv, ntcw, ntlnc, ntwa, ntiw, ntsw, ntgl, ntinc, ntsnc, ntgnc, ntke], &
                     errflg, errmsg)
   end subroutine mixphase_tendency_init

!> \section arg_table_mixphase_tendency_run Argument Table
!! \htmlinclude mixphase_tendency_run.html
!!
   subroutine mixphase_tendency_run(timestep, pressure, surface_pressure, diffused, diffusion, &
                                    ntkev, temperature, tracers, temperature_tendency, &
                                    tracer_tendencies, qke, errmsg, errflg)
      real(kind_phys), intent(in) :: timestep, pressure(:, :), surface_pressure(:)
      real(kind_phys), intent(in) :: diffused(:, :, :), diffusion(:, :, :)
      integer, intent(in) :: ntkev
      real(kind_phys), intent(in) :: temperature(:, :), tracers(:, :, :)
      real(kind_phys), intent(inout) :: temperature_tendency(:, :), tracer_tendencies(:, :, :)
      real(kind_phys), intent(in), optional :: qke(:, :)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      !> Far more liquid, kg kg-1, than a microphysics overdraws by rounding.
      real(kind_phys), parameter :: overdrawn = 1.0e-6_kind_phys
      integer, parameter :: new_t = species + 1  !< the place of T in the work array
      real(kind_phys), allocatable, target :: work(:, :, :)
      real(kind_phys) :: before, rate, heat
      type(field) :: q(species)
      integer :: allocation, i, k, s

      allocate (work(size(tracers, 1), size(tracers, 2), new_t), stat=allocation)
      call check_ready(size(tracers, 3), allocation, errflg, errmsg)
      if (errflg /= 0) return
      work(:, :, new_t) = temperature + timestep*temperature_tendency
      do s = 1, species
         if (place(s) == 0 .or. s == tke) cycle
         do k = 1, size(work, 2)
            call advance(size(work, 1), work(:, k, s), tracers(:, k, place(s)), &
                         tracer_tendencies(:, k, place(s)), timestep)
         end do
         q(s)%values => work(:, :, s)
      end do
      call choose_tke(work(:, :, tke), tracers, diffused, diffusion, ntkev, timestep, qke)
      q(tke)%values => work(:, :, tke)
      call step(work(:, :, new_t), pressure, surface_pressure, q, errflg, errmsg)

      ! Heat and vapour follow from the liquid, as their own differences would lose digits.
      heat = real(constants%latent_heat_vaporisation/constants%heat_capacity, kind_phys)
      do k = 1, size(work, 2)
         do i = 1, size(work, 1)
            associate (state => tracers(i, k, :), tendency => tracer_tendencies(i, k, :))
               before = state(place(liquid)) + timestep*tendency(place(liquid))
               ! Too late in the suite, its tendencies count twice and ours are never applied.
               if (before + overdrawn < min(state(place(liquid)), 0.0_kind_phys)) then
                  errflg = mixphase_error_config
                  errmsg = "mixphase: the tendencies remove more liquid than there is, as if " &
                           //"already applied; put mixphase_tendency just before " &
                           //"GFS_MP_generic_post"
                  return
               end if
               if (abs(work(i, k, liquid) - before) <= 0.0_kind_phys) cycle
               rate = (work(i, k, liquid) - before)/timestep
               temperature_tendency(i, k) = temperature_tendency(i, k) + heat*rate
               tendency(place(liquid)) = tendency(place(liquid)) + rate
               tendency(place(vapour)) = tendency(place(vapour)) - rate
               if (place(droplets) == 0) cycle
               before = state(place(droplets)) + timestep*tendency(place(droplets))
               rate = (work(i, k, droplets) - before)/timestep
               tendency(place(droplets)) = tendency(place(droplets)) + rate
               if (place(aerosols) > 0) tendency(place(aerosols)) = tendency(place(aerosols)) - rate
            end associate
         end do
      end do
   end subroutine mixphase_tendency_run

   !> One level is contiguous even where a host's block is a section, so this can be vectorised.
   pure subroutine advance(n, new, old, tendency, timestep)
      integer, intent(in) :: n
      real(kind_phys), intent(out) :: new(n)
      real(kind_phys), intent(in) :: old(n), tendency(n), timestep
      integer :: i
      !GCC$ vector
      do i = 1, n
         new(i) = old(i) + timestep*tendency(i)
      end do
   end subroutine advance

!> \section arg_table_mixphase_tendency_finalize Argument Table
!! \htmlinclude mixphase_tendency_finalize.html
!!
   subroutine mixphase_tendency_finalize(errmsg, errflg)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      call finish()
      errmsg = ""
      errflg = 0
   end subroutine mixphase_tendency_finalize
end module mixphase_tendency
