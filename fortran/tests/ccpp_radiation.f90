!> Drives mixphase_cover after a mock of the host's preparation for radiation.
module ccpp_radiation
   use, intrinsic :: iso_fortran_env, only: dp => real64
   use ccpp_expected, only: expect, fraction, own, old, as_released, released_cover
   use ccpp_mock_host, only: state, outbreak, initialise, step, after, errmsg, errflg, ncol, nlev, &
                             qc, qi, qr, qs, tke, g
   use checks, only: check, check_call, same
   use machine, only: wp => kind_phys
   use mixphase_cover, only: mixphase_cover_run
   implicit none
   private
   public :: radiation

   real(wp), parameter :: thickness = 1200  !< of each layer, Pa
   real(wp), parameter :: slack = merge(1.0e-6_wp, 1.0e-3_wp, wp == dp)  !< in cover
   integer, parameter :: samf = 2, grell_freitas = 3
   !> Radiation has a layer more than the model. The paths are of liquid, ice, rain and snow.
   real(wp), allocatable :: cover(:, :), paths(:, :, :), hosts_paths(:, :, :)

contains

   subroutine radiation()
      type(state) :: cloud
      allocate (cover(ncol, nlev + 1), paths(ncol, nlev + 1, 4))
      call initialise(own)
      call step(outbreak())
      cloud = after
      cloud%q(::7, :, qc) = 0
      call expect(cloud, .true., 1.0_dp)
      call raised_cover(cloud)
      call subgrid_cloud(cloud)

      call initialise(old)
      cloud = outbreak()
      call radiate(cloud, 0.01_wp, convective_path=1.0_wp)
      call check(as_released(cover(:, :nlev), released_cover), "the cover of formulation 1")
   end subroutine radiation

   !> As the host does, and then the scheme.
   subroutine radiate(s, hosts_cover, in_cloud, skipped, convective_path, subgrid, mynn, first, &
                      restarted)
      type(state), intent(in) :: s
      real(wp), intent(in) :: hosts_cover
      logical, intent(in), optional :: in_cloud, skipped, mynn, first, restarted
      real(wp), intent(in), optional :: convective_path, subgrid
      real(wp), allocatable :: q(:, :, :), saved(:, :, :), edges(:, :), qke(:, :)
      integer :: k

      allocate (q, source=s%q)
      ! Unless sgscloud_radpre fills them, these hold whatever an earlier block left.
      allocate (saved(ncol, nlev, 3), source=1.0e-3_wp)
      if (present(subgrid) .and. (present(restarted) .or. .not. present(first))) then
         saved = q(:, :, [qc, qi, qs])
         q(:, :, [qc, qi, qs]) = saved + subgrid
      end if
      if (present(mynn)) allocate (qke, source=2*q(:, :, tke))
      edges = spread([(1.0e5_wp - thickness*real(k, wp), k=0, nlev)], 1, ncol)
      ! radiation_clouds.f removes the water of a layer whose cover is under 0.001.
      cover = hosts_cover
      paths = 0
      if (hosts_cover >= 0.001_wp) then
         paths(:, :nlev, :) = 1000*thickness/g*max(q(:, :, [qc, qi, qr, qs]), 0.0_wp)
         if (present(convective_path)) paths = paths + convective_path
         if (present(in_cloud)) paths = paths/hosts_cover
      end if
      hosts_paths = paths
      call mixphase_cover_run(.false., .not. present(skipped), present(in_cloud), present(first), &
                              present(restarted), &
                              merge(grell_freitas, samf, present(subgrid) .neqv. present(mynn)), &
                              grell_freitas, s%p, edges, s%ps, s%t, q, saved(:, :, 1), &
                              saved(:, :, 2), saved(:, :, 3), cover, paths(:, :, 1), &
                              paths(:, :, 2), paths(:, :, 3), paths(:, :, 4), qke, errmsg, errflg)
      call check_call(errflg, errmsg, 0)
   end subroutine radiate

   subroutine raised_cover(cloud)
      type(state), intent(in) :: cloud
      real(wp), allocatable :: wanted(:, :), water(:, :)
      allocate (wanted, source=merge(real(fraction, wp), 0.0_wp, cloud%q(:, :, qc) > 0))
      call check(count(wanted > 0.3_wp) > ncol/2, "there is cover to raise")

      call radiate(cloud, 0.2_wp, skipped=.true.)
      call check(all(same(cover, 0.2_wp)), "no radiation in this step")
      call radiate(cloud, 0.2_wp)
      call check(all(abs(cover(:, :nlev) - max(wanted, 0.2_wp)) <= slack) &
                 .and. all(same(paths, hosts_paths)), "the larger cover, over liquid")
      call radiate(cloud, 0.2_wp, in_cloud=.true.)
      call check(all(abs(spread(cover, 3, 4)*paths - 0.2_wp*hosts_paths) <= 1.0e-6_wp*paths) &
                 .and. any(cover > 0.3_wp), "paths within the cloud gain no water")

      call radiate(cloud, 0.0_wp)
      call check(all(abs(cover(:, :nlev) - wanted) <= slack .or. wanted < 0.001_wp) &
                 .and. all(cover >= 0.001_wp .or. cover <= 0), "cover where the host has none")
      allocate (water, source=1000*thickness/g*cloud%q(:, :, qc))
      where (cover(:, :nlev) <= 0) water = 0
      call check(all(abs(paths(:, :nlev, 1) - water) <= 1.0e-5_wp*water), "with the tracer's path")
      call radiate(cloud, 0.0_wp, in_cloud=.true.)
      call check(all(abs(cover(:, :nlev)*paths(:, :nlev, 1) - water) <= 1.0e-5_wp*water), &
                 "or with that path within the cloud")
   end subroutine raised_cover

   !> The subgrid cloud of MYNN and of Grell-Freitas leaves the fraction as it was.
   subroutine subgrid_cloud(cloud)
      type(state), intent(in) :: cloud
      real(wp), parameter :: added = 5.0e-5_wp
      real(wp), allocatable :: wanted(:, :)
      allocate (wanted, source=max(real(fraction, wp), 0.01_wp))
      call radiate(cloud, 0.01_wp, subgrid=added, mynn=.true.)
      call check(all(abs(cover(:, :nlev) - wanted) <= slack), "MYNN's subgrid cloud")
      call radiate(cloud, 0.01_wp, subgrid=added)
      call check(all(abs(cover(:, :nlev) - wanted) <= slack), "Grell-Freitas' cloud")
      call radiate(cloud, 0.01_wp, subgrid=added, mynn=.true., first=.true., restarted=.true.)
      call check(all(abs(cover(:, :nlev) - wanted) <= slack), "the first step of a restart")
      call radiate(cloud, 0.01_wp, convective_path=1.0_wp, subgrid=added, mynn=.true., first=.true.)
      call check(all(abs(cover(:, :nlev) - wanted) <= slack), "the first step, with nothing saved")
   end subroutine subgrid_cloud
end module ccpp_radiation
