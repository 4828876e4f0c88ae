!> A domain laid out as WRF's, in a cold boundary layer. What a tile does not own holds a NaN.
module wrf_model
   use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
   use machine, only: wp => kind_phys
   use module_configure, only: grid_config_rec_type
   use module_domain, only: domain
   use module_mixphase, only: mixphase_wrf_init, mixphase_wrf_step
   use module_model_constants, only: r_d, r_v, cp, epsq2
   use module_state_description, only: p_qv, p_qc, p_qi, p_qs, p_qg, p_qi2, p_qni, p_qns, p_qng, &
                                       p_qni2, p_qnc, p_qndrop, p_qnwfa
   implicit none
   private
   public :: start, advance, set_tke, saturation

   !> The patch of one MPI task, which does not begin at 1.
   integer, parameter, public :: ips = 11, ipe = 17, jps = 5, jpe = 8, top = 12, halo = 3
   integer, parameter, public :: myj = 2, mynn = 5
   real(wp), parameter, public :: cold = 253.15_wp  !< K, at every level

   type, public :: model
      type(domain) :: grid
      type(grid_config_rec_type) :: flags
      real(wp), allocatable :: moist(:, :, :, :), scalar(:, :, :, :)
      real(wp), dimension(:, :, :), allocatable :: theta, exner, pressure, interface_pressure
   end type model

contains

   !> The mixing ratio that each microphysics of WRF 4.3.3 takes as saturation at `cold`.
   elemental real(wp) function saturation(mp_physics, pressure)
      integer, intent(in) :: mp_physics
      real(wp), intent(in) :: pressure
      real(wp) :: e
      e = merge(125.6080_wp, 125.4206_wp, mp_physics == 10 .or. mp_physics >= 50)
      if (mp_physics == 6) e = 125.5192_wp
      saturation = merge(r_d/r_v, 0.622_wp, mp_physics == 6 .or. mp_physics == 10)*e/(pressure - e)
   end function saturation

   !> Turbulent air just below saturation, with some of each kind of ice and no liquid.
   subroutine start(m, flags, id, progn)
      type(model), intent(out) :: m
      type(grid_config_rec_type), intent(in) :: flags
      integer, intent(in), optional :: id
      logical, intent(in), optional :: progn  !< Morrison's microphysics with a droplet number
      integer :: i, j, k, mp

      mp = flags%mp_physics
      call set_indices(mp, present(progn))
      m%flags = flags
      m%grid = domain(sm31=ips - halo, sm33=jps - halo, ed32=top + 1, &
                      has_reqc=merge(0, 1, mp == 10), mixphase_opt=flags%mixphase_opt)
      if (present(id)) m%grid%id = id
      call make(m%theta, .true.)
      call make(m%exner, .true.)
      call make(m%pressure, .true.)
      call make(m%interface_pressure, .true.)
      call make(m%grid%qke, flags%bl_pbl_physics /= myj)
      call make(m%grid%tke_pbl, .true.)  ! MYNN has it too, but leaves it unset
      call make(m%grid%re_cloud, mp /= 10)
      call make(m%grid%th_old, mp >= 50)
      call make(m%grid%qv_old, mp >= 50)
      call make(m%grid%mixphase_fraction, flags%mixphase_opt == 1)
      m%grid%mixphase_fraction = 0.0_wp
      allocate (m%moist(ips - halo:ipe + halo, top + 1, jps - halo:jpe + halo, 7), &
                source=m%theta(ips, 1, jps))
      allocate (m%scalar, source=m%moist)

      m%interface_pressure(ips:ipe, 1, jps:jpe) = 1.0e5_wp
      do concurrent(i=ips:ipe, k=1:top, j=jps:jpe)
         m%pressure(i, k, j) = 1.0e5_wp - 1500.0_wp*(k - 0.5_wp)
         m%exner(i, k, j) = (m%pressure(i, k, j)/1.0e5_wp)**(r_d/cp)
         m%theta(i, k, j) = cold/m%exner(i, k, j)
         m%moist(i, k, j, 2:) = 2.0e-5_wp
         m%moist(i, k, j, p_qc) = 0.0_wp
         m%moist(i, k, j, p_qv) = saturation(mp, m%pressure(i, k, j)) &
                                  *(1.0_wp - 0.002_wp*(i - ips) - 0.001_wp*(j - jps))
         m%scalar(i, k, j, 2:) = 2.0e3_wp
         if (p_qnwfa > 1) m%scalar(i, k, j, p_qnwfa) = 5.0e8_wp
         if (max(p_qnc, p_qndrop) > 1) m%scalar(i, k, j, max(p_qnc, p_qndrop)) = 0.0_wp
      end do
      if (mp /= 10) m%grid%re_cloud(ips:ipe, :top, jps:jpe) = 2.49e-6_wp
      call set_tke(m, [(2.0_wp - 0.125_wp*k, k=1, top - 1), 0.0_wp, 0.0_wp])
      call mixphase_wrf_init(m%grid%id, flags)
   end subroutine start

   !> From the TKE at the interfaces, the surface first. MYJ keeps it there, above a floor and
   !> with 0 at the lid. MYNN keeps twice the TKE, in the layers.
   subroutine set_tke(m, tke)
      type(model), intent(inout) :: m
      real(wp), intent(in) :: tke(top + 1)
      integer :: k
      do k = 1, top
         if (m%flags%bl_pbl_physics == myj) then
            m%grid%tke_pbl(ips:ipe, k, jps:jpe) = max(tke(k), 0.5_wp*epsq2)
            m%grid%tke_pbl(ips:ipe, top + 1, jps:jpe) = 0.0_wp
         else
            m%grid%qke(ips:ipe, k, jps:jpe) = tke(k) + tke(k + 1)
         end if
      end do
   end subroutine set_tke

   !> The loop over tiles after the microphysics. A tile is (its, ite, jts, jte).
   subroutine advance(m, tiles)
      type(model), intent(inout) :: m
      integer, intent(in), optional :: tiles(:, :)
      integer, allocatable :: t(:, :)
      integer :: n

      allocate (t, source=reshape([ips, ipe, jps, jpe], [4, 1]))
      if (present(tiles)) t = tiles
      !$omp parallel do num_threads(2) if (size(t, 2) > 1)
      do n = 1, size(t, 2)
         call mixphase_wrf_step(m%grid, m%flags, m%moist, m%scalar, m%theta, m%exner, m%pressure, &
                                m%interface_pressure, t(1, n), t(2, n), t(3, n), t(4, n))
      end do
   end subroutine advance

   subroutine make(field, used)
      real(wp), allocatable, intent(out) :: field(:, :, :)
      logical, intent(in) :: used
      if (used) then
         allocate (field(ips - halo:ipe + halo, top + 1, jps - halo:jpe + halo))
      else
         allocate (field(1, 1, 1))
      end if
      field = ieee_value(1.0_wp, ieee_quiet_nan)
   end subroutine make

   subroutine set_indices(mp, progn)
      integer, intent(in) :: mp
      logical, intent(in) :: progn
      p_qv = 2
      p_qc = 3
      p_qi = 4
      p_qs = merge(5, 1, mp < 50)
      p_qg = merge(6, 1, mp < 50)
      p_qi2 = merge(7, 1, mp == 52)
      p_qni = merge(2, 1, mp /= 6)
      p_qns = merge(3, 1, mp == 10)
      p_qng = merge(4, 1, mp == 10 .or. mp == 38)
      p_qni2 = merge(3, 1, mp == 52)
      p_qnc = merge(5, 1, mp == 28 .or. mp == 38 .or. mp > 50)
      p_qndrop = merge(6, 1, progn)
      p_qnwfa = merge(7, 1, mp == 28 .or. mp == 38)
   end subroutine set_indices
end module wrf_model
