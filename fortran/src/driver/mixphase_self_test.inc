! The check of a build, on cells whose answers are known.
public :: is_sound

contains

!> Whether this build gets known cells right and screens bad ones. A host compiles these sources
!> with its own compiler and flags, and not all of those can be foreseen.
recursive logical function is_sound()
   integer(ip), parameter :: infinity = transfer(huge(1.0_wp), 1_ip) + 1_ip
   type(scheme_settings) :: settings
   type(request) :: job
   real(wp), target :: tke(3), fraction(3)
   integer, target :: flags(3)
   real(sp) :: no_table(1)
   integer :: k
   no_table = 0.0_sp
   call copy_bits(3, [transfer(real(known_cell(in_tke), wp), 1_ip), huge(1_ip), infinity], tke)
   call begin(call_diagnose, [3_i8], job)
   job%inputs(:size(known_cell))%place%form = uniform
   job%inputs(:size(known_cell))%value = real(known_cell, wp)
   job%inputs(in_tke)%place%form = gapless
   job%inputs(in_tke)%flat => tke
   job%outputs(out_fraction)%place%form = gapless
   job%outputs(out_fraction)%flat => fraction
   job%status%place%form = gapless
   job%status%flat => flags
   is_sound = .true.
   do k = 1, size(known_pdfs)
      settings%pdf = known_pdfs(k)
      call run_cells(settings, no_table, job)
      is_sound = is_sound .and. all(flags == [0, mixphase_missing, mixphase_invalid]) &
                 .and. abs(fraction(1) - known_fractions(k)) < merge(1.0e-4_dp, 1.0e-7_dp, wp == sp)
   end do
end function is_sound
