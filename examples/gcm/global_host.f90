! A toy global model: MPI shares the columns among ranks, and OpenMP a rank's blocks among threads.
!
!     OMP_NUM_THREADS=2 mpirun -n 3 ./global_host [PDF [METHOD]]
!
! Its checksum covers every bit of the final state, and is the same for any ranks and threads.
module toy_physics
   use, intrinsic :: iso_fortran_env, only: wp => real64
   use mixphase, only: mixphase_config, mixphase_step, mixphase_supersaturation
   implicit none
   private
   public :: wp, start_column, step_block

   integer, parameter, public :: nlon = 48, nlat = 25, nlev = 24
   !> The fields, in the last dimension of the state: K, Pa, m2 s-2, kg kg-1 and kg-1.
   integer, parameter, public :: t = 1, p = 2, tke = 3, vapour = 4, liquid = 5, ice = 6, snow = 7
   integer, parameter, public :: ice_per_kg = 8, snow_per_kg = 9, fields = 9
   real(wp), parameter :: pi = 3.14159265358979323846_wp

contains

   !> A moist, stirred lower troposphere that grows colder towards the poles.
   subroutine start_column(column, state)
      integer, intent(in) :: column  !< in the whole grid, from 0
      real(wp), intent(out) :: state(:, :)
      real(wp) :: latitude, storm, sigma
      integer :: k
      latitude = pi*((column/nlon + 0.5_wp)/nlat - 0.5_wp)
      storm = sin(6*pi*modulo(column, nlon)/nlon)**2
      do k = 1, nlev
         sigma = (k - 0.5_wp)/nlev
         state(k, p) = 1.0e5_wp*sigma
         state(k, t) = max((300 - 40*sin(latitude)**2)*sigma**0.19_wp, 210.0_wp)
         state(k, tke) = 0.05_wp + 1.5_wp*storm*sigma**2
         state(k, vapour) = min(sigma + 0.3_wp*storm, 1.0_wp) &
                            /(1 + mixphase_supersaturation(1.0_wp, state(k, t), state(k, p)))
         state(k, liquid:) = storm*[0.0_wp, 2.0e-6_wp, 2.0e-5_wp, 5.0e3_wp, 5.0e2_wp]
      end do
   end subroutine start_column

   !> One step of a block of columns, which is a section of the rank's state.
   subroutine step_block(config, state, code, message)
      type(mixphase_config), intent(in) :: config
      real(wp), intent(inout) :: state(:, :, :)
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      real(wp) :: frozen(size(state, 1), nlev)

      ! In place of microphysics, a tenth of the liquid freezes.
      frozen = 0.1_wp*state(:, :, liquid)
      state(:, :, liquid) = state(:, :, liquid) - frozen
      state(:, :, ice) = state(:, :, ice) + frozen
      state(:, :, t) = state(:, :, t) + (3.33e5_wp/1005)*frozen

      ! The scheme goes after the microphysics. Radiation would follow, with the larger of the
      ! host's cloud fraction and the scheme's.
      call mixphase_step(config, state(:, :, t), state(:, :, p), state(:, :, tke), &
                         state(:, :, vapour), state(:, :, liquid), code, message, &
                         ice_mass=state(:, :, ice), ice_number_per_kg=state(:, :, ice_per_kg), &
                         snow_mass=state(:, :, snow), snow_number_per_kg=state(:, :, snow_per_kg))
   end subroutine step_block
end module toy_physics

program global_host
   use, intrinsic :: iso_fortran_env, only: int64
   use mixphase, only: mixphase_config, mixphase_init, mixphase_free, mixphase_ok, &
                       mixphase_message_length
   use mpi_f08, only: MPI_Init_thread, MPI_Comm_rank, MPI_Comm_size, MPI_Reduce, MPI_Abort, &
                      MPI_Finalize, MPI_COMM_WORLD, MPI_THREAD_FUNNELED, MPI_INTEGER8, MPI_SUM
   use toy_physics, only: wp, nlon, nlat, nlev, fields, p, liquid, start_column, step_block
   implicit none
   integer, parameter :: steps = 8, width = 32
   integer(int64), parameter :: prime = 2147483647_int64
   character(len=mixphase_message_length) :: message, failure
   character(len=32) :: pdf, method
   real(wp), allocatable :: state(:, :, :)
   type(mixphase_config) :: config
   integer(int64) :: sums(2), totals(2)
   integer :: rank, ranks, support, code, first, ncol, i, step

   call MPI_Init_thread(MPI_THREAD_FUNNELED, support)
   call MPI_Comm_rank(MPI_COMM_WORLD, rank)
   call MPI_Comm_size(MPI_COMM_WORLD, ranks)
   pdf = "red_noise"
   method = "exact"
   if (command_argument_count() > 0) call get_command_argument(1, pdf)
   if (command_argument_count() > 1) call get_command_argument(2, method)
   call mixphase_init(config, code, failure, pdf, method, radius_noise=1.0e-4_wp)
   call stop_on_failure()

   first = rank*nlon*nlat/ranks
   ncol = (rank + 1)*nlon*nlat/ranks - first
   allocate (state(ncol, nlev, fields))
   do i = 1, ncol
      call start_column(first + i - 1, state(i, :, :))
   end do

   do step = 1, steps
      !$omp parallel do private(code, message) schedule(dynamic)
      do i = 1, ncol, width
         call step_block(config, state(i:min(i + width - 1, ncol), :, :), code, message)
         if (code /= mixphase_ok) then
            !$omp critical
            failure = message
            !$omp end critical
         end if
      end do
      call stop_on_failure()
   end do

   ! Sums of integers, unlike sums of reals, do not depend on their order.
   sums = 0
   do i = 1, ncol
      sums(1) = sums(1) + checksum(first + i, state(i, :, :))
      sums(2) = sums(2) + nint(1.0e9_wp*sum(state(i, :, liquid))*2*state(i, 1, p)/9.81_wp, int64)
   end do
   call MPI_Reduce(sums, totals, 2, MPI_INTEGER8, MPI_SUM, 0, MPI_COMM_WORLD)
   if (rank == 0) then
      print "(a, f0.3, a)", "liquid water path ", 1.0e-6_wp*real(totals(2), wp)/(nlon*nlat), &
         " g m-2, as a mean over the columns"
      print "(a, i0)", "checksum ", totals(1)
   end if
   call mixphase_free(config)
   call MPI_Finalize()

contains

   !> The library never stops its host: that is the host's decision.
   subroutine stop_on_failure()
      if (failure == "") return
      print "(a, i0, 2a)", "rank ", rank, ": ", trim(failure)
      call MPI_Abort(MPI_COMM_WORLD, 1)
   end subroutine stop_on_failure

   pure integer(int64) function checksum(column, values)
      integer, intent(in) :: column
      real(wp), intent(in) :: values(:, :)
      integer(int64) :: bits(size(values))
      integer :: j
      bits = transfer(values, bits)
      checksum = column
      do j = 1, size(bits)
         checksum = modulo(48271*checksum + modulo(bits(j), prime), prime)
      end do
   end function checksum
end program global_host
