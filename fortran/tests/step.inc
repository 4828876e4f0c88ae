public :: check_step

character(len=*), parameter :: precision = merge("double: ", "single: ", wp == dp)
integer, parameter :: ncol = 150, nlev = 40
! A state is (column, level, field). The step changes the first five, and writes the last.
integer, parameter :: t = 1, qv = 2, ql = 3, nc = 4, na = 5, p = 6, tke = 7, qi = 8, ni = 9, &
                      qs = 10, qg = 11, ng = 12, cover = 13, fields = 13

contains

subroutine check_step()
   character(len=5), parameter :: methods(2) = ["exact", "fast "]
   type(mixphase_config) :: config
   character(len=mixphase_message_length) :: message
   integer :: code, i
   call mixphase_init(config, code, message, length_factor=0.8_dp, saturation="flatau")
   call equal_the_parts(config)
   call take_potential_temperature(config)
   call report_mistakes(config)
   do i = 1, size(methods)
      call mixphase_init(config, code, message, method=methods(i))
      call agree_across_blocks(config)
      call survive_hostile_blocks(config)
   end do
end subroutine check_step

function state_of(cells, levels) result(x)
   real(wp), intent(in) :: cells(:, :)
   integer, intent(in) :: levels
   real(wp), allocatable :: x(:, :, :)
   ! The samples' T, q_v, q_l, N, N, p, TKE, radius, N, dissipation, noise and N.
   integer, parameter :: source(fields) = [1, 11, 12, 5, 5, 2, 3, 6, 5, 9, 10, 5, 1]
   x = reshape(cells(:, source), [ncol, levels, fields])
   x(:, :, cover) = unset
end function state_of

!> Cloudy columns from above the melting point to the stratosphere.
function plausible_state() result(x)
   real(wp), allocatable :: x(:, :, :)
   integer :: k
   x = state_of(plausible_cells(ncol*nlev, 41), nlev)
   do k = 1, nlev
      x(:, k, qv) = x(:, k, qv)/real(ice_saturation(real(x(:, k, t), dp), real(x(:, k, p), dp)), wp)
      x(:, k, t) = max(278 - 0.06_wp*k*k, 210.0_wp) + (x(:, k, t) - 254)/10
      x(:, k, p) = 1.0e5_wp*exp(-0.0022_wp*k*k) + x(:, k, p)*1.0e-4_wp
      x(:, k, qv) = x(:, k, qv)*real(ice_saturation(real(x(:, k, t), dp), real(x(:, k, p), dp)), wp)
   end do
   x(:, :, nc:na) = 300*x(:, :, nc:na)
   x(:, :, qs:qg) = 0.01_wp*x(:, :, qs:qg)
   x(::2, :, qi) = 0
end function plausible_state

recursive subroutine in_2d(config, x, code, message, ground, status)
   type(mixphase_config), intent(in) :: config
   real(wp), intent(inout) :: x(:, :, :)
   integer, intent(out) :: code
   character(len=*), intent(out) :: message
   real(wp), intent(in), optional :: ground(:)
   integer, intent(out), optional :: status(:, :)
   call mixphase_step(config, x(:, :, t), x(:, :, p), x(:, :, tke), x(:, :, qv), x(:, :, ql), &
                      code, message, x(:, :, qi), x(:, :, ni), x(:, :, qs), &
                      graupel_mass=x(:, :, qg), graupel_number_per_kg=x(:, :, ng), &
                      droplets_per_kg=x(:, :, nc), aerosols_per_kg=x(:, :, na), &
                      surface_pressure=ground, fraction=x(:, :, cover), status=status)
end subroutine in_2d

subroutine equal_the_parts(config)
   type(mixphase_config), intent(in) :: config
   real(wp), parameter :: tolerance = merge(1.0e-8_wp, 2.0e-3_wp, wp == dp)
   character(len=mixphase_message_length) :: message
   real(wp), allocatable :: x(:, :, :), y(:, :, :)
   real(wp), allocatable, dimension(:, :) :: number, radius, length, used, dt, dqv, dql, fraction
   integer :: code
   allocate (x, y, source=plausible_state())
   allocate (number, radius, length, used, dt, dqv, dql, fraction, mold=x(:, :, 1))
   number = mixphase_number_per_volume(x(:, :, ni), x(:, :, t), x(:, :, p))
   radius = mixphase_radius_from_mass(x(:, :, qi), x(:, :, ni))
   call mixphase_add_ice(number, radius, &
                         mixphase_number_per_volume(x(:, :, ng), x(:, :, t), x(:, :, p)), &
                         mixphase_radius_from_mass(x(:, :, qg), x(:, :, ng), 400.0_wp))
   call mixphase_profile_length(config, x(:, :, t), x(:, :, p), x(:, :, tke), x(:, :, qv), &
                                x(:, :, ql), length, code, message)
   length = 0.8_wp*length
   call mixphase_partition(config, x(:, :, t), x(:, :, p), x(:, :, tke), number, radius, &
                           x(:, :, qv), x(:, :, ql), length, dt, dqv, dql, code, message, fraction)
   call mixphase_step(config, y(:, :, t), y(:, :, p), y(:, :, tke), y(:, :, qv), y(:, :, ql), &
                      code, message, y(:, :, qi), y(:, :, ni), graupel_mass=y(:, :, qg), &
                      graupel_number_per_kg=y(:, :, ng), fraction=y(:, :, cover), mixing_length=used)
   call check_call(code, message, mixphase_ok)
   call check(count(dql > 1.0e-6_wp) > ncol .and. count(dql < -1.0e-7_wp) > ncol, &
              precision//"the step makes liquid and removes it")
   call check(all(abs(used/length - 1) < 4*epsilon(used)), precision//"the length of the parts")
   call check(all(abs(y(:, :, ql) - x(:, :, ql) - dql) <= tolerance*(abs(dql) + 1.0e-6_wp)), &
              precision//"the liquid of the parts")
   call check(all(abs(y(:, :, cover) - fraction) <= tolerance*(fraction + 1.0e-2_wp)), &
              precision//"the fraction of the parts")
end subroutine equal_the_parts

subroutine take_potential_temperature(config)
   type(mixphase_config), intent(in) :: config
   character(len=mixphase_message_length) :: message
   real(wp), allocatable :: x(:, :, :), y(:, :, :), exner(:, :)
   integer :: code
   allocate (x, y, source=plausible_state())
   allocate (exner, source=(x(:, :, p)/1.0e5_wp)**0.286_wp)
   y(:, :, t) = x(:, :, t)/exner
   x(:, :, t) = y(:, :, t)*exner
   call mixphase_step(config, x(:, :, t), x(:, :, p), x(:, :, tke), x(:, :, qv), x(:, :, ql), &
                      code, message)
   call mixphase_step(config, y(:, :, t), y(:, :, p), y(:, :, tke), y(:, :, qv), y(:, :, ql), &
                      code, message, exner=exner)
   call check_bits(all(same(x(:, :, qv:ql), y(:, :, qv:ql))), precision//"theta gives the same water")
   call check(all(abs(y(:, :, t)*exner/x(:, :, t) - 1) < 4*epsilon(exner)), &
              precision//"and the same temperature")
   exner(3, 9) = -1
   call mixphase_step(config, y(:, :, t), y(:, :, p), y(:, :, tke), y(:, :, qv), y(:, :, ql), &
                      code, message, exner=exner)
   call check_call(code, message, mixphase_error_cell, "exner is -1.00000000E+000 in cell (3, 9)")
end subroutine take_potential_temperature

subroutine agree_across_blocks(config)
   type(mixphase_config), intent(in) :: config
   integer, parameter :: cuts(8) = [0, 0, 1, 4, 20, 60, 124, ncol], rows = 3, row = ncol/rows
   character(len=mixphase_message_length) :: message, messages(size(cuts))
   real(wp), allocatable :: x(:, :, :), whole(:, :, :), y(:, :, :), tile(:, :, :, :)
   real(wp) :: ground(ncol), odd(16)
   integer :: code, codes(size(cuts)), i, j

   allocate (x, source=plausible_state())
   odd = odd_values()
   x(::5, 1, t) = odd(16)  ! under the ground
   x(::7, 12:14, tke) = odd(16)
   x(::11, 20:30, qv) = odd(16)
   x(9, 15:, t) = odd(16)
   ground = [(1.0e5_wp + 10*i, i=1, ncol)]
   allocate (whole, y, source=x)
   call in_2d(config, whole, code, message, ground)
   call check_call(code, message, mixphase_ok)
   call check(count(.not. same(whole(:, :, nc), x(:, :, nc))) > 3*ncol, &
              precision//"the droplets change")

   ! The second thread has 96 kB of stack.
   !$omp parallel do num_threads(2) schedule(static, 1)
   do i = 2, size(cuts)
      call in_2d(config, y(cuts(i - 1) + 1:cuts(i), :, :), codes(i), messages(i), &
                 ground(cuts(i - 1) + 1:cuts(i)))
   end do
   call compare("in narrow blocks, on threads")
   call in_2d(config, y(ncol:1:-1, nlev:1:-1, :), code, message, ground(ncol:1:-1))
   call compare("top first")
   y(::3, :, :) = x(::3, nlev:1:-1, :)
   call in_2d(config, y, code, message, ground)
   y(::3, :, :) = y(::3, nlev:1:-1, :)
   call compare("with some columns upside down")
   do i = 1, ncol
      call mixphase_step(config, y(i, :, t), y(i, :, p), y(i, :, tke), y(i, :, qv), y(i, :, ql), &
                         code, message, y(i, :, qi), y(i, :, ni), y(i, :, qs), &
                         graupel_mass=y(i, :, qg), graupel_number_per_kg=y(i, :, ng), &
                         droplets_per_kg=y(i, :, nc), aerosols_per_kg=y(i, :, na), &
                         surface_pressure=ground(i), fraction=y(i, :, cover))
   end do
   call compare("one column at a time")

   allocate (tile(-1:row + 2, nlev + 1, 0:rows + 1, fields), source=odd(14))
   do j = 1, rows
      tile(1:row, :nlev, j, :) = x((j - 1)*row + 1:j*row, :, :)
   end do
   associate (z => tile(1:row, :nlev, 1:rows, :))
      call mixphase_step(config, z(:, :, :, t), z(:, :, :, p), z(:, :, :, tke), z(:, :, :, qv), &
                         z(:, :, :, ql), code, message, z(:, :, :, qi), z(:, :, :, ni), &
                         z(:, :, :, qs), graupel_mass=z(:, :, :, qg), &
                         graupel_number_per_kg=z(:, :, :, ng), droplets_per_kg=z(:, :, :, nc), &
                         aerosols_per_kg=z(:, :, :, na), fraction=z(:, :, :, cover), &
                         surface_pressure=reshape(ground, [row, rows]))
   end associate
   do j = 1, rows
      y((j - 1)*row + 1:j*row, :, :) = tile(1:row, :nlev, j, :)
   end do
   call check(count(same(tile, odd(14))) == size(tile) - size(x), precision//"the halo is left alone")
   call compare("as a tile with a halo")

contains

   subroutine compare(layout)
      character(len=*), intent(in) :: layout
      call check_bits(all(same(y, whole)), precision//layout)
      y = x
   end subroutine compare
end subroutine agree_across_blocks

!> Whatever a block holds: no trap, a cell that is skipped stays as it was, and the rest conserve.
subroutine survive_hostile_blocks(config)
   type(mixphase_config), intent(in) :: config
   integer, parameter :: skipped = ior(ior(mixphase_missing, mixphase_invalid), mixphase_inactive)
   character(len=mixphase_message_length) :: message
   real(wp), allocatable :: x(:, :, :), y(:, :, :)
   integer, allocatable :: status(:, :)
   integer :: code, levels, stepped, i, k
   logical :: is_kept, is_conserved
   stepped = 0
   do levels = 1, 40, 3
      allocate (x, source=state_of(hostile_cells(ncol*levels, levels), levels))
      do k = 1, merge(levels, 0, modulo(levels, 2) == 0)
         x(:, k, p) = 1.0e5_wp - 2400*k
      end do
      allocate (y, source=x)
      allocate (status(ncol, levels), source=-1)
      call in_2d(config, y, code, message, x(ncol:1:-1, 1, p), status)
      call check(code == mixphase_error_cell, precision//"a bad block is reported")
      is_kept = .true.
      is_conserved = .true.
      do k = 1, levels
         do i = 1, ncol
            if (iand(status(i, k), skipped) /= 0) then
               is_kept = is_kept .and. all(same(y(i, k, :ng), x(i, k, :ng))) &
                         .and. same(y(i, k, cover), 0.0_wp)
            else
               stepped = stepped + 1
               is_conserved = is_conserved .and. conserves(real(x(i, k, :na), dp), &
                                                           real(y(i, k, :na), dp))
            end if
         end do
      end do
      call check(all(status >= 0) .and. is_kept, precision//"a cell that is skipped stays as it was")
      call check(is_conserved, precision//"water, energy and particles are conserved")
      deallocate (x, y, status)
   end do
   call check(stepped > 2000, precision//"hostile cells reach the arithmetic")
end subroutine survive_hostile_blocks

pure logical function conserves(before, after)
   real(dp), intent(in) :: before(na), after(na)
   real(dp) :: change(na), rounding(na)
   change = after - before
   rounding = 4*epsilon(1.0_wp)*max(abs(before), abs(after)) + tiny(1.0_wp)
   conserves = abs(change(qv) + change(ql)) <= rounding(qv) + rounding(ql) &
               .and. abs(1005*change(t) + 2.501e6_dp*change(qv)) &
                     <= 1005*rounding(t) + 2.501e6_dp*rounding(qv) &
               .and. abs(change(nc) + change(na)) <= rounding(nc) + rounding(na) &
               .and. all(after(qv:nc) >= min(before(qv:nc), 0.0_dp))
end function conserves

subroutine report_mistakes(config)
   type(mixphase_config), intent(in) :: config
   type(mixphase_config) :: unready
   character(len=mixphase_message_length) :: message
   real(wp), allocatable :: x(:, :, :), y(:, :, :)
   real(wp) :: ground(ncol)
   integer :: code
   allocate (x, y, source=plausible_state())
   ground = 1.01e5_wp
   y(:, :, p) = x(:, :, p)/100
   call expect(nlev, mixphase_error_units, "hPa")
   y(:, :, t) = x(:, :, t) - 273.15_wp
   call expect(nlev, mixphase_error_cell, "expected a finite value, at least 100 K")
   y(:, :, qv) = 1000*x(:, :, qv)
   call expect(nlev, mixphase_error_cell, "vapour is")
   y(:, :, ql) = 1.0e4_wp*x(:, :, ql)
   call expect(nlev, mixphase_error_cell, "liquid is")
   y(:, :, qs) = 1000*x(:, :, qs)
   call expect(nlev, mixphase_error_cell, "snow_mass is")
   ! The lowest three levels are all warm.
   call expect(3, mixphase_ok, "")
   y(:, :, qv) = 1000*x(:, :, qv)
   call expect(3, mixphase_error_units, "g/kg")
   y(:, :, p) = x(:, :, p)/200
   y(:, :, t) = 520 - x(:, :, t)
   y(:, :, qv) = 4.0e-6_wp
   call expect(20, mixphase_ok, "")  ! the upper stratosphere
   y(70, 12, p) = x(70, 3, p)
   call in_2d(config, y, code, message)
   call check_call(code, message, mixphase_error_cell, "pressure turns back in cell (70, 12)")
   call check(all(same(y(70, 12, :na), x(70, 12, :na))), precision//"that cell stays as it was")
   y = x
   ground = 1010
   call expect(nlev, mixphase_error_units, "surface_pressure")
   call in_2d(config, y, code, message, ground(2:))
   call check_call(code, message, mixphase_error_shape, "surface_pressure has (149)")
   call in_2d(unready, y, code, message)
   call check_call(code, message, mixphase_error_config)
   call check(all(same(y(:, :, :ng), x(:, :, :ng))) .and. all(same(y(:, :, cover), 0.0_wp)), &
              precision//"a call that cannot run changes no state")

contains

   subroutine expect(levels, expected, words)
      integer, intent(in) :: levels, expected
      character(len=*), intent(in) :: words
      call in_2d(config, y(:, :levels, :), code, message, ground)
      call check_call(code, message, expected, words)
      y = x
   end subroutine expect
end subroutine report_mistakes
