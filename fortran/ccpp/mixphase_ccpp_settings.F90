!> \file mixphase_ccpp_settings.F90
!! What a user may set, and the namelist group that sets it.

module mixphase_ccpp_settings
   use, intrinsic :: iso_fortran_env, only: dp => real64, iostat_end
   use mixphase, only: mixphase_error_setting
   implicit none
   private
   public :: read_settings, describe

   type, public :: user_settings
      character(len=32) :: pdf = "red_noise"
      character(len=32) :: method = "fast"
      integer :: formulation = 2
      character(len=32) :: humidity = "specific"
      character(len=32) :: saturation = ""         !< blank for that of the host's microphysics
      logical :: evaporate = .true.
      real(dp) :: length_factor = 1.0_dp           !< multiplies the profile's mixing length
      real(dp) :: droplet_number = 1.0e8_dp        !< N_c in new cloud, m-3
      real(dp) :: variance_scale = 1.0_dp
      real(dp) :: capacitance = 1.0_dp
      real(dp) :: radius_noise = 0.0_dp            !< sigma_r, m s**0.5
      real(dp) :: max_warming = 1.0_dp             !< K
   end type user_settings

   character(len=*), parameter :: group = "mixphase_nml"
   integer, parameter :: longest_line = 1024

contains

   !> Change the settings that the group names. A host has its namelist in memory or in a file.
   subroutine read_settings(lines, file, settings, code, message)
      character(len=*), intent(in) :: lines(:)  !< if there are any, the file is not opened
      character(len=*), intent(in) :: file      !< blank for none
      type(user_settings), intent(inout) :: settings
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      character(len=longest_line), allocatable :: text(:)
      character(len=longest_line) :: line
      character(len=200) :: cause
      integer :: unit

      message = ""
      if (size(lines) > 0 .or. file == "") then
         call read_group(lines, settings, code, message)
         return
      end if
      open (newunit=unit, file=trim(file), status="old", action="read", iostat=code, iomsg=cause)
      allocate (text(0))
      do while (code == 0)
         ! Some compilers give a last line with no end of line together with the end of the file.
         line = ""
         read (unit, "(a)", iostat=code, iomsg=cause) line
         text = [character(len=longest_line) :: text, line]
         if (code /= 0) close (unit)
      end do
      if (code == iostat_end) then
         call read_group(text, settings, code, message)
      else
         code = mixphase_error_setting
         message = "mixphase: cannot read the namelist file '"//trim(file)//"': "//trim(cause)
      end if
   end subroutine read_settings

   !> The group is looked for first, since a read cannot tell a broken group from an absent one.
   subroutine read_group(lines, settings, code, message)
      character(len=*), intent(in) :: lines(:)
      type(user_settings), intent(inout) :: settings
      integer, intent(out) :: code
      character(len=*), intent(inout) :: message
      character(len=len(settings%pdf)) :: pdf, method, humidity, saturation
      integer :: formulation
      logical :: evaporate
      real(dp) :: length_factor, droplet_number, variance_scale, capacitance, radius_noise
      real(dp) :: max_warming
      namelist /mixphase_nml/ pdf, method, formulation, humidity, saturation, evaporate, &
         length_factor, droplet_number, variance_scale, capacitance, radius_noise, max_warming
      character(len=200) :: cause
      character(len=:), allocatable :: name
      integer :: first, i

      code = 0
      first = 0
      do i = 1, size(lines)
         name = group_opened(lines(i))
         if (index(name, "mixphase") /= 1) cycle
         if (name /= group .or. first > 0) then
            code = mixphase_error_setting
            message = "mixphase: the namelist's group &"//name//" would be ignored; put all " &
                      //"settings in one group, &"//group
            return
         end if
         first = i
      end do
      if (first == 0) return

      pdf = settings%pdf
      method = settings%method
      formulation = settings%formulation
      humidity = settings%humidity
      saturation = settings%saturation
      evaporate = settings%evaporate
      length_factor = settings%length_factor
      droplet_number = settings%droplet_number
      variance_scale = settings%variance_scale
      capacitance = settings%capacitance
      radius_noise = settings%radius_noise
      max_warming = settings%max_warming
      read (lines(first:), nml=mixphase_nml, iostat=code, iomsg=cause)
      if (code /= 0) then
         code = mixphase_error_setting
         message = "mixphase: cannot read &"//group//" ("//trim(cause)//"); check its names, " &
                   //"the quotes around text and the closing /"
         return
      end if
      settings = user_settings(pdf, method, formulation, humidity, saturation, evaporate, &
                               length_factor, droplet_number, variance_scale, capacitance, &
                               radius_noise, max_warming)
   end subroutine read_group

   !> In lower case, the name of the group that a line opens, if it opens one.
   pure function group_opened(line) result(name)
      character(len=*), intent(in) :: line
      character(len=:), allocatable :: name
      character(len=*), parameter :: blanks = " "//achar(9)//achar(13)
      integer :: i
      name = ""
      i = verify(line, blanks)
      if (i == 0) return
      if (scan(line(i:i), "&$") == 0) return
      name = line(i + 1:)//" "
      name = name(:scan(name, blanks//"/,!") - 1)
      do i = 1, len(name)
         if (lge(name(i:i), "A") .and. lle(name(i:i), "Z")) then
            name(i:i) = achar(iachar(name(i:i)) - iachar("A") + iachar("a"))
         end if
      end do
   end function group_opened

   !> The settings on one line, for the host's log.
   function describe(settings) result(text)
      type(user_settings), intent(in) :: settings
      character(len=:), allocatable :: text
      character(len=400) :: line
      write (line, "(5a, i0, 5a, l1, 6(a, es10.3))") "mixphase: pdf=", trim(settings%pdf), &
         " method=", trim(settings%method), " formulation=", settings%formulation, &
         " humidity=", trim(settings%humidity), " saturation=", trim(settings%saturation), &
         " evaporate=", settings%evaporate, " length_factor=", settings%length_factor, &
         " droplet_number=", settings%droplet_number, " variance_scale=", settings%variance_scale, &
         " capacitance=", settings%capacitance, " radius_noise=", settings%radius_noise, &
         " max_warming=", settings%max_warming
      text = trim(line)
   end function describe
end module mixphase_ccpp_settings
