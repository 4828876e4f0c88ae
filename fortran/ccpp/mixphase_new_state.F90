!> \file mixphase_new_state.F90
!! The two-way step for ccpp-physics v7, whose time-split schemes update the new state in place.

!> It follows GFS_MP_generic_post. Later versions have no names that end in _of_new_state, so the
!! framework refuses this scheme there.
module mixphase_new_state
   use machine, only: kind_phys
   use mixphase_ccpp_gfs, only: field, start_gfs, choose_tke, step
   use mixphase_ccpp_step, only: check_ready, finish, place, species, tke
   implicit none
   private
   public :: mixphase_new_state_init, mixphase_new_state_run, mixphase_new_state_finalize

contains

!> \section arg_table_mixphase_new_state_init Argument Table
!! \htmlinclude mixphase_new_state_init.html
!!
   subroutine mixphase_new_state_init(rank, root, nml_file, nml_count, nml_lines, own_cover, mynn, &
                                      shoc, microphysics, nssl, gravity, r_air, r_vapour, cp, &
                                      l_vapour, l_fusion, ntqv, ntcw, ntlnc, ntwa, ntiw, ntsw, &
                                      ntgl, ntinc, ntsnc, ntgnc, ntke, errmsg, errflg)
      integer, intent(in) :: rank, root, nml_count, microphysics, nssl, ntqv, ntcw, ntlnc, ntwa
      integer, intent(in) :: ntiw, ntsw, ntgl, ntinc, ntsnc, ntgnc, ntke
      character(len=*), intent(in) :: nml_file, nml_lines(:)
      logical, intent(in) :: own_cover, mynn, shoc
      real(kind_phys), intent(in) :: gravity, r_air, r_vapour, cp, l_vapour, l_fusion
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      ! A host that reads a file passes lines that it never set, so only the count can tell.
      call start_gfs(nml_lines(:nml_count), nml_file, rank == root, own_cover, mynn, shoc, &
                     microphysics == nssl, [gravity, r_air, r_vapour, cp, l_vapour, l_fusion], &
                     [ntqv, ntcw, ntlnc, ntwa, ntiw, ntsw, ntgl, ntinc, ntsnc, ntgnc, ntke], &
                     errflg, errmsg)
   end subroutine mixphase_new_state_init

!> \section arg_table_mixphase_new_state_run Argument Table
!! \htmlinclude mixphase_new_state_run.html
!!
   subroutine mixphase_new_state_run(timestep, pressure, surface_pressure, diffused, diffusion, &
                                     ntkev, temperature, tracers, qke, errmsg, errflg)
      real(kind_phys), intent(in) :: timestep, pressure(:, :), surface_pressure(:)
      real(kind_phys), intent(in) :: diffused(:, :, :), diffusion(:, :, :)
      integer, intent(in) :: ntkev
      real(kind_phys), intent(inout) :: temperature(:, :)
      real(kind_phys), intent(inout), target :: tracers(:, :, :)
      real(kind_phys), intent(in), optional :: qke(:, :)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      real(kind_phys), allocatable, target :: energy(:, :)
      type(field) :: q(species)
      integer :: allocation, s

      allocate (energy, mold=temperature, stat=allocation)
      call check_ready(size(tracers, 3), allocation, errflg, errmsg)
      if (errflg /= 0) return
      do s = 1, species
         if (place(s) > 0) q(s)%values => tracers(:, :, place(s))
      end do
      call choose_tke(energy, tracers, diffused, diffusion, ntkev, timestep, qke)
      q(tke)%values => energy
      call step(temperature, pressure, surface_pressure, q, errflg, errmsg)
   end subroutine mixphase_new_state_run

!> \section arg_table_mixphase_new_state_finalize Argument Table
!! \htmlinclude mixphase_new_state_finalize.html
!!
   subroutine mixphase_new_state_finalize(errmsg, errflg)
      character(len=*), intent(out) :: errmsg
      integer, intent(out) :: errflg
      call finish()
      errmsg = ""
      errflg = 0
   end subroutine mixphase_new_state_finalize
end module mixphase_new_state
