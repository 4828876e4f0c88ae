!> The few names that module_mixphase takes from WRF, with WRF's values and habits.
module module_driver_constants
   implicit none
   private
   integer, parameter, public :: max_domains = 21
end module module_driver_constants

module module_model_constants
   use machine, only: wp => kind_phys
   implicit none
   private
   real(wp), parameter, public :: g = 9.81_wp, r_d = 287.0_wp, r_v = 461.6_wp, cp = 3.5_wp*r_d, &
                                  cpv = 4.0_wp*r_v, cliq = 4190.0_wp, xlv = 2.5e6_wp, &
                                  xls = 2.85e6_wp, psat = 610.78_wp, epsq2 = 0.2_wp
end module module_model_constants

!> A species that the microphysics does not carry has the index 1, of a slot that holds rubbish.
module module_state_description
   implicit none
   private
   integer, parameter, public :: param_first_scalar = 2
   integer, public :: p_qv, p_qc, p_qi, p_qs, p_qg, p_qi2
   integer, public :: p_qni, p_qns, p_qng, p_qni2, p_qnc, p_qndrop, p_qnwfa
end module module_state_description

module module_configure
   use machine, only: wp => kind_phys
   implicit none
   private
   type, public :: grid_config_rec_type
      integer :: mp_physics = 0, bl_pbl_physics = 0
      integer :: mixphase_opt = 0
      real(wp) :: mixphase_length_factor = 1.0_wp
      integer :: mixphase_formulation = 2
   end type grid_config_rec_type
end module module_configure

module module_domain
   use machine, only: wp => kind_phys
   implicit none
   private
   public :: find_grid_by_id

   !> A field that the chosen physics does not use has one element.
   type, public :: domain
      integer :: id = 1, sm31 = 0, sm33 = 0, ed32 = 0, has_reqc = 0, icloud = 1, mixphase_opt = 0
      real(wp), dimension(:, :, :), allocatable :: qke, tke_pbl, re_cloud, th_old, qv_old, &
                                                   mixphase_fraction
      type(domain), pointer :: nest => null()
   end type domain

   type(domain), pointer, public :: head_grid => null()

contains

   subroutine find_grid_by_id(id, first, found)
      integer, intent(in) :: id
      type(domain), pointer, intent(in) :: first
      type(domain), pointer, intent(out) :: found
      found => first
      do while (found%id /= id)
         found => found%nest
      end do
   end subroutine find_grid_by_id
end module module_domain

!> What WRF's log got last.
module wrf_log
   implicit none
   private
   character(len=600), public :: logged = ""
end module wrf_log

! allow(procedure-not-in-module)
subroutine wrf_message(line)
   use wrf_log, only: logged
   implicit none
   character(len=*), intent(in) :: line
   logged = line
   print "(a)", line
end subroutine wrf_message

! allow(procedure-not-in-module)
subroutine wrf_error_fatal(line)
   implicit none
   character(len=*), intent(in) :: line
   print "(2a)", "FATAL: ", line
   stop
end subroutine wrf_error_fatal
