! The walk through a call's cells, a block at a time.
!
! A block that is all active goes straight to the kernel. From the others the active cells queue
! until they fill a block, so that inactive cells, most of a real column, cost no arithmetic.
public :: run_cells, prepare, take_block, skip_if_idle, drain

!> Everything that a call keeps from block to block.
type, public :: workspace
   type(selection) :: chosen
   type(lane_values) :: input(input_count), output(out_delta_droplets)  !< copies of a block
   type(view) :: given(input_count), found(output_count)          !< what the kernel sees
   integer(ip) :: status(lanes)
   integer(ip) :: uniform_faults
   integer(i8) :: queue(2*lanes)
   real(wp) :: queued_length(2*lanes)  !< in a step, the mixing length of each cell in the queue
   integer :: queued
   integer :: varying(input_count), varying_count  !< the inputs that vary, T and p first
   integer :: stored(output_count), stored_count   !< the outputs that the host wants
   integer :: idle                                 !< blocks in a row that had no active cell
   type(call_plan) :: plan
   type(call_plan_in_single) :: single_plan
   logical :: in_single, may_view_host
end type workspace

contains

!> Fill every output that is present.
recursive subroutine run_cells(settings, table, job)
   type(scheme_settings), intent(in) :: settings
   real(sp), intent(in) :: table(*)
   type(request), intent(inout) :: job
   type(workspace), target :: work
   integer(i8) :: first, total
   call prepare(settings, job, work)
   total = product(job%grid%extent)
   do first = 0, total - 1, lanes
      call select_run(job%grid, first, int(min(total - first, int(lanes, i8))), work%chosen)
      call take_block(table, job, work)
   end do
   call drain(table, job, work)
end subroutine run_cells

!> Plan the call, and check and lay out once the inputs that are the same in every cell.
recursive subroutine prepare(settings, job, work)
   type(scheme_settings), intent(in) :: settings
   type(request), intent(inout) :: job
   type(workspace), intent(out), target :: work
   type(task) :: asked
   integer :: k

   job%fill = real(settings%fill(merge(1, 2, wp == sp)), wp)
   work%queued = 0
   work%idle = 0
   work%varying_count = 0
   work%status = 0_ip
   work%in_single = settings%method == method_fast .and. wp /= sp
   do k = 1, input_count
      work%given(k)%at => work%input(k)
      asked%has(k) = job%inputs(k)%place%form /= absent .and. k /= in_surface_pressure
      if (k <= in_pressure .or. (asked%has(k) .and. job%inputs(k)%place%form /= uniform) &
          .or. (k == in_mixing_length .and. job%kind == call_step)) then
         work%varying_count = work%varying_count + 1
         work%varying(work%varying_count) = k
      else if (asked%has(k)) then
         work%input(k)%x = job%inputs(k)%value
         if (.not. is_ordinary(k, work%input(k)%x)) call repair(k, work%input(k)%x, work%status)
      else if (k == in_mixing_length) then
         work%input(k)%x = real(settings%mixing_length, wp)
      else if (k == in_radius_noise) then
         work%input(k)%x = real(settings%radius_noise, wp)
      else if (is_always_read(k)) then
         work%input(k)%x = harmless(k)
      end if
   end do
   work%uniform_faults = work%status(1)
   work%stored_count = 0
   asked%wants = .false.
   do k = 1, size(work%output)  ! the walk up the columns stores the later ones
      work%found(k)%at => work%output(k)
      asked%wants(k) = job%outputs(k)%place%form /= absent
      if (.not. asked%wants(k)) cycle
      work%stored_count = work%stored_count + 1
      work%stored(work%stored_count) = k
   end do
   work%may_view_host = work%uniform_faults == 0_ip .and. .not. job%grid%has_gaps &
                        .and. all(job%inputs(:in_pressure)%place%form == gapless) &
                        .and. .not. asked%has(in_exner)

   asked%kind = job%kind
   asked%timestep = job%timestep
   asked%length_varies = any(work%varying(:work%varying_count) == in_mixing_length)
   asked%uniform_length = default_length
   if (.not. asked%length_varies) asked%uniform_length = real(work%input(in_mixing_length)%x(1), dp)
   asked%wants_status = job%status%place%form /= absent
   call plan_call(settings, asked, work%plan)
   if (work%in_single) call plan_call_in_single(settings, asked, work%single_plan)
end subroutine prepare

!> Compute the chosen cells, now or later. In a step, their mixing length is already in `input`.
recursive subroutine take_block(table, job, work)
   real(sp), intent(in) :: table(*)
   type(request), intent(inout) :: job
   type(workspace), intent(inout), target :: work
   integer :: active
   logical :: done
   ! Even where this fails it has streamed the block into the cache, which makes the queue's
   ! scattered reads cheap. Only after a stretch of idle blocks are two fields read and not all.
   if (work%may_view_host .and. work%idle < 4 .and. work%chosen%count == lanes &
       .and. work%chosen%runs == 1) then
      call run_in_place(table, job, work, done)
      if (done) work%idle = 0
      if (done) return
   end if
   call classify(job, work, active, done)
   work%idle = merge(min(work%idle + 1, 4), 0, active == 0)
   ! A step's short blocks wait for each other. In other calls only the last block is short.
   if (active == work%chosen%count .and. (job%kind /= call_step .or. 2*active > lanes)) then
      call run_block(table, job, work)
      return
   end if
   call skip_block(done, job, work)
   if (active > 0) call enqueue(job, work)
   if (work%queued >= lanes) call run_queue(table, job, work)
end subroutine take_block

!> If every chosen cell is inactive, store them so.
recursive subroutine skip_if_idle(job, work, is_idle)
   type(request), intent(inout) :: job
   type(workspace), intent(inout) :: work
   logical, intent(out) :: is_idle
   integer :: active
   call classify(job, work, active, is_idle)
   is_idle = is_idle .and. active == 0
   if (is_idle) call skip_block(.true., job, work)
end subroutine skip_if_idle

!> Compute the cells that still wait.
recursive subroutine drain(table, job, work)
   real(sp), intent(in) :: table(*)
   type(request), intent(inout) :: job
   type(workspace), intent(inout), target :: work
   if (work%queued > 0) call run_queue(table, job, work)
end subroutine drain

!> Load the air of the chosen cells, give each the status that it decides, and count the active.
pure recursive subroutine classify(job, work, active, is_valid)
   type(request), intent(in) :: job
   type(workspace), intent(inout) :: work
   integer, intent(out) :: active
   logical, intent(out) :: is_valid
   call load_air(job, work%chosen, work%input(in_temperature)%x, work%input(in_pressure)%x)
   call classify_air(work%input(in_temperature)%x, work%input(in_pressure)%x, work%status, active, &
                     is_valid)
   active = active - (lanes - work%chosen%count)
end subroutine classify

!> Compute and store the chosen cells, which are active, and whose air is loaded.
recursive subroutine run_block(table, job, work)
   real(sp), intent(in) :: table(*)
   type(request), intent(inout) :: job
   type(workspace), intent(inout), target :: work
   logical :: suspect, rejected
   integer :: j, k

   work%status = work%uniform_faults
   suspect = work%uniform_faults /= 0_ip
   do j = 1, work%varying_count
      k = work%varying(j)
      work%given(k)%at => work%input(k)
      if (k <= in_pressure) cycle
      if (work%plan%job%has(k)) call load(job%inputs(k), work%chosen, harmless(k), work%input(k)%x)
      if (is_ordinary(k, work%input(k)%x)) cycle
      call repair(k, work%input(k)%x, work%status)
      suspect = .true.
   end do
   do j = 1, work%stored_count
      work%found(work%stored(j))%at => work%output(work%stored(j))
   end do
   call compute(table, work, rejected)
   if (suspect .or. rejected) call fill_bad_cells(job, work)
   call store_block(job, work)
   if (.not. job%updates) return
   if (iand(iany(work%status), int(bad_cell, ip)) == 0_ip) then
      call update_host(job, work)
   else
      call update_host(job, work, work%status)
   end if
end subroutine run_block

!> As `run_block` for a whole run of ordinary cells, with no copy of any field. It gives up at any
!> fault, and `run_block` then redoes the block.
recursive subroutine run_in_place(table, job, work, done)
   real(sp), intent(in) :: table(*)
   type(request), intent(inout) :: job
   type(workspace), intent(inout), target :: work
   logical, intent(out) :: done
   logical :: rejected
   integer(i8) :: first
   integer :: j, k

   first = work%chosen%first(1) + 1
   do j = 1, work%varying_count
      k = work%varying(j)
      if (work%plan%job%has(k)) call c_f_pointer(c_loc(job%inputs(k)%flat(first)), work%given(k)%at)
   end do
   done = all_ordinary(work%given(in_temperature)%at%x, work%given(in_pressure)%at%x, &
                       work%given(in_tke)%at%x, work%given(in_updraft)%at%x, &
                       work%given(in_ice_number)%at%x, work%given(in_ice_radius)%at%x)
   do j = work%varying_count, 1, -1
      k = work%varying(j)
      if (k <= in_ice_radius) exit
      if (.not. is_ordinary(k, work%given(k)%at%x)) done = .false.
   end do
   if (.not. done) return
   do j = 1, work%stored_count
      k = work%stored(j)
      call c_f_pointer(c_loc(job%outputs(k)%flat(first)), work%found(k)%at)
   end do
   if (work%plan%job%wants_status) work%status = 0_ip
   call compute(table, work, rejected)
   done = .not. rejected
   if (.not. done) return
   if (work%plan%job%wants_status) call store_status(work%status, work%chosen, job%status)
   if (job%updates) call update_host(job, work)
end subroutine run_in_place

!> Run the kernel on the block in view.
recursive subroutine compute(table, work, rejected)
   real(sp), intent(in) :: table(*)
   type(workspace), intent(inout), target :: work
   logical, intent(out) :: rejected
   real(wp) :: aim(lanes)
   if (work%in_single) then
      call compute_rounded(table, work, aim, rejected)
   else
      call compute_block(work%plan, table, work%chosen%count, work%given, work%found, aim, &
                         work%status, rejected)
   end if
   if (work%plan%job%kind == call_diagnose) return
   associate (given => work%given, found => work%found)
      call find_increments(work%plan, aim, given(in_vapour)%at%x, given(in_liquid)%at%x, &
                           found(out_delta_temperature)%at%x, found(out_delta_vapour)%at%x, &
                           found(out_delta_liquid)%at%x, work%status)
      if (work%plan%job%has(in_droplets_per_kg)) then
         call follow_liquid(work%plan, given(in_temperature)%at%x, given(in_pressure)%at%x, &
                            given(in_liquid)%at%x, given(in_droplets_per_kg)%at%x, &
                            given(in_aerosols_per_kg)%at%x, found(out_delta_liquid)%at%x, &
                            found(out_fraction)%at%x, found(out_delta_droplets)%at%x)
      else if (work%plan%job%wants(out_delta_droplets)) then
         found(out_delta_droplets)%at%x = 0.0_wp
      end if
   end associate
end subroutine compute

!> The fast method. The inputs have passed their checks, so none overflows as it is rounded.
recursive subroutine compute_rounded(table, work, aim, rejected)
   real(sp), intent(in) :: table(*)
   type(workspace), intent(inout), target :: work
   real(wp), intent(inout) :: aim(lanes)
   logical, intent(out) :: rejected
   type(lane_values_in_single), target :: input(input_count), output(out_s_iw)
   type(view_in_single) :: given(input_count), found(output_count)
   real(sp) :: rounded_aim(lanes)
   integer(i4) :: faults(lanes)
   integer :: k
   do k = 1, input_count
      given(k)%at => input(k)
      if (any(k == [in_droplets_per_kg, in_aerosols_per_kg, in_exner])) cycle  ! for the increments
      if (work%plan%job%has(k) .or. k == in_mixing_length) then
         call narrow(work%given(k)%at%x, input(k)%x)
      else if (is_always_read(k)) then
         input(k)%x = real(work%input(k)%x(1), sp)
      end if
   end do
   do k = 1, size(output)
      found(k)%at => output(k)
   end do
   faults = 0_i4
   call compute_block_in_single(work%single_plan, table, work%chosen%count, given, found, &
                                rounded_aim, faults, rejected)
   if (rejected .or. work%plan%job%wants_status) work%status = ior(work%status, int(faults, ip))
   do k = 1, size(output)
      if (k == out_fraction .or. work%plan%job%wants(k)) call widen(output(k)%x, work%found(k)%at%x)
   end do
   if (work%plan%job%kind /= call_diagnose) call widen(rounded_aim, aim)
end subroutine compute_rounded

pure recursive subroutine narrow(from, to)
   real(wp), intent(in) :: from(lanes)
   real(sp), intent(out) :: to(lanes)
   to = real(from, sp)
end subroutine narrow

pure recursive subroutine widen(from, to)
   real(sp), intent(in) :: from(lanes)
   real(wp), intent(out) :: to(lanes)
   to = real(from, wp)
end subroutine widen

!> Add a step's increments to the host's own fields.
pure recursive subroutine update_host(job, work, status)
   type(request), intent(inout) :: job
   type(workspace), intent(in) :: work
   integer(ip), intent(in), optional :: status(lanes)  !< if some cells are missing or invalid
   real(wp) :: change(lanes)
   change = work%output(out_delta_temperature)%x
   if (work%plan%job%has(in_exner)) change = change/work%input(in_exner)%x
   call add_to(job%inputs(in_temperature), work%chosen, change, status)
   call add_to(job%inputs(in_vapour), work%chosen, work%output(out_delta_vapour)%x, status)
   call add_to(job%inputs(in_liquid), work%chosen, work%output(out_delta_liquid)%x, status)
   if (.not. work%plan%job%has(in_droplets_per_kg)) return
   call add_to(job%inputs(in_droplets_per_kg), work%chosen, work%output(out_delta_droplets)%x, &
               status)
   if (.not. work%plan%job%has(in_aerosols_per_kg)) return
   ! A host returns each droplet that it evaporates to the aerosols, which would grow at every step
   ! if ours came from nowhere.
   change = -work%output(out_delta_droplets)%x
   call add_to(job%inputs(in_aerosols_per_kg), work%chosen, change, status)
end subroutine update_host

!> Store every cell of a block as one that the scheme skips. The active ones get their turn later.
pure recursive subroutine skip_block(is_valid, job, work)
   logical, intent(in) :: is_valid
   type(request), intent(inout) :: job
   type(workspace), intent(inout) :: work
   integer :: j, k
   do j = 1, work%stored_count
      k = work%stored(j)
      work%output(k)%x = merge(job%fill, 0.0_wp, fills_inactive(k))
   end do
   if (.not. is_valid) call fill_bad_cells(job, work)
   call store_block(job, work)
end subroutine skip_block

!> Give missing and invalid cells their one status bit and the fill, and note the first invalid.
pure recursive subroutine fill_bad_cells(job, work)
   type(request), intent(inout) :: job
   type(workspace), intent(inout) :: work
   integer(i8) :: cell(lanes)
   integer :: i, j, k
   if (iand(iany(work%status), int(bad_cell, ip)) == 0_ip) return
   call list_cells(work%chosen, cell)
   do i = 1, work%chosen%count
      if (iand(work%status(i), int(bad_cell, ip)) == 0_ip) cycle
      if (iand(work%status(i), int(mixphase_missing, ip)) /= 0_ip) then
         work%status(i) = mixphase_missing
      else
         work%status(i) = mixphase_invalid
         if (job%first_invalid == 0 .or. cell(i) < job%first_invalid) job%first_invalid = cell(i) + 1
      end if
      do j = 1, work%stored_count
         k = work%stored(j)
         work%output(k)%x(i) = merge(job%fill, 0.0_wp, fills_bad(k))
      end do
   end do
end subroutine fill_bad_cells

pure recursive subroutine store_block(job, work)
   type(request), intent(inout) :: job
   type(workspace), intent(in) :: work
   integer :: j
   do j = 1, work%stored_count
      call store(work%output(work%stored(j))%x, work%chosen, job%outputs(work%stored(j)))
   end do
   call store_status(work%status, work%chosen, job%status)
end subroutine store_block

pure recursive subroutine enqueue(job, work)
   type(request), intent(in) :: job
   type(workspace), intent(inout) :: work
   integer(i8) :: cell(lanes)
   integer :: lane(lanes), i, active
   active = 0
   do i = 1, work%chosen%count
      ! Always written and only sometimes kept: a branch here could not be predicted.
      lane(active + 1) = i
      active = active + merge(1, 0, work%status(i) == 0_ip)
   end do
   call list_cells(work%chosen, cell)
   do i = 1, active
      work%queue(work%queued + i) = cell(lane(i))
      if (job%kind /= call_step) cycle
      work%queued_length(work%queued + i) = work%input(in_mixing_length)%x(lane(i))
   end do
   work%queued = work%queued + active
end subroutine enqueue

recursive subroutine run_queue(table, job, work)
   real(sp), intent(in) :: table(*)
   type(request), intent(inout) :: job
   type(workspace), intent(inout), target :: work
   integer :: n
   n = min(work%queued, lanes)
   call select_cells(job%grid, n, work%queue, work%chosen)
   call load_air(job, work%chosen, work%input(in_temperature)%x, work%input(in_pressure)%x)
   if (job%kind == call_step) then
      work%input(in_mixing_length)%x(:n) = work%queued_length(:n)
      work%input(in_mixing_length)%x(n + 1:) = harmless(in_mixing_length)
   end if
   call run_block(table, job, work)
   work%queued = work%queued - n
   work%queue(:work%queued) = work%queue(lanes + 1:lanes + work%queued)
   if (job%kind /= call_step) return
   work%queued_length(:work%queued) = work%queued_length(lanes + 1:lanes + work%queued)
end subroutine run_queue
