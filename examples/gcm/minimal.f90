! gfortran minimal.f90 $(pkg-config --cflags --libs mixphase) -o minimal
program minimal
   use, intrinsic :: iso_fortran_env, only: wp => real64
   use mixphase, only: mixphase_config, mixphase_init, mixphase_step, mixphase_ok, &
                       mixphase_message_length
   implicit none
   real(wp), dimension(3) :: t, p, tke, qv, ql, qi, fraction
   type(mixphase_config) :: config
   character(len=mixphase_message_length) :: message
   integer :: code, k

   t = [266.0_wp, 262.0_wp, 258.0_wp]           ! K
   p = [92000.0_wp, 86000.0_wp, 80000.0_wp]     ! Pa
   qv = [2.1e-3_wp, 1.7e-3_wp, 1.4e-3_wp]       ! kg kg-1, below water saturation
   ql = 0.0_wp                                  ! kg kg-1
   qi = 1.0e-5_wp                               ! kg kg-1
   tke = 1.0_wp                                 ! m2 s-2

   call mixphase_init(config, code, message)
   if (code == mixphase_ok) then
      call mixphase_step(config, t, p, tke, qv, ql, code, message, ice_mass=qi, fraction=fraction)
   end if
   if (code /= mixphase_ok) then
      print "(a)", trim(message)
      error stop 1
   end if
   print "(a)", "   T, K  fraction  liquid, g/kg"
   print "(f7.2, f10.5, f14.6)", (t(k), fraction(k), 1000*ql(k), k=1, 3)
end program minimal
