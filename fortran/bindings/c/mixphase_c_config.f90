!> The config of the C interface, and C's strings.
module mixphase_c_config
   use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_f_pointer, c_int, &
                                          c_int64_t, c_loc, c_null_char, c_null_ptr, c_ptr, c_size_t
   use mixphase, only: mixphase_config, mixphase_constants, mixphase_init, mixphase_save_table, &
                       mixphase_message_length, mixphase_ok, mixphase_error_config, &
                       mixphase_error_memory, mixphase_error_setting
   implicit none
   private
   public :: c_init, c_free, c_save_table, find_config, constants_of, reply, read_text

   !> What C's opaque pointer points to.
   type :: handle
      type(mixphase_config) :: config
      type(mixphase_constants) :: constants
   end type handle

   type, bind(c) :: c_setting
      type(c_ptr) :: name, text
      real(c_double) :: number
   end type c_setting

   integer, parameter :: longest_text = 4096

   !> The arguments of mixphase_init. One that is not allocated counts as absent.
   type :: choices
      character(len=64) :: pdf = "red_noise", method = "exact", gamma_form = "stratonovich"
      character(len=64) :: humidity = "specific", saturation = "murphy_koop"
      character(len=longest_text) :: table_file = ""
      real(c_double), allocatable :: variance_scale, capacitance, max_lift, max_warming
      real(c_double), allocatable :: mixing_length, radius_noise, fill, length_factor
      real(c_double), allocatable :: droplet_number
      integer, allocatable :: formulation
      logical, allocatable :: latent_heating, evaporate
      type(mixphase_constants) :: constants
   end type choices

contains

   recursive integer(c_int) function c_init(config, settings, count, message, message_size) &
      result(code) bind(c, name="mixphase_init")
      type(c_ptr), value, intent(in) :: config, settings, message
      integer(c_size_t), value, intent(in) :: count, message_size
      character(len=mixphase_message_length) :: text
      type(c_ptr), pointer :: destination
      type(handle), pointer :: made
      type(choices) :: chosen
      integer :: outcome

      if (.not. c_associated(config)) then
         code = reply(mixphase_error_config, "mixphase: config is NULL; pass the address of a " &
                      //"mixphase_config pointer", message, message_size)
         return
      end if
      call c_f_pointer(config, destination)
      destination = c_null_ptr
      call read_settings(settings, count, chosen, text)
      if (text /= "") then
         code = reply(mixphase_error_setting, text, message, message_size)
         return
      end if
      allocate (made, stat=outcome)
      if (outcome /= 0) then
         code = reply(mixphase_error_memory, "mixphase: no memory for a config", message, &
                      message_size)
         return
      end if

      made%constants = chosen%constants
      call mixphase_init(made%config, outcome, text, pdf=chosen%pdf, method=chosen%method, &
                         gamma_form=chosen%gamma_form, variance_scale=chosen%variance_scale, &
                         capacitance=chosen%capacitance, max_lift=chosen%max_lift, &
                         latent_heating=chosen%latent_heating, max_warming=chosen%max_warming, &
                         mixing_length=chosen%mixing_length, radius_noise=chosen%radius_noise, &
                         fill=chosen%fill, constants=chosen%constants, &
                         table_file=chosen%table_file, evaporate=chosen%evaporate, &
                         formulation=chosen%formulation, humidity=chosen%humidity, &
                         saturation=chosen%saturation, length_factor=chosen%length_factor, &
                         droplet_number=chosen%droplet_number)
      if (outcome == mixphase_ok) then
         destination = c_loc(made)
      else
         deallocate (made)
      end if
      code = reply(outcome, text, message, message_size)
   end function c_init

   recursive subroutine c_free(config) bind(c, name="mixphase_free")
      type(c_ptr), value, intent(in) :: config
      type(handle), pointer :: made
      if (.not. c_associated(config)) return
      call c_f_pointer(config, made)
      deallocate (made)
   end subroutine c_free

   recursive integer(c_int) function c_save_table(config, path, message, message_size) &
      result(code) bind(c, name="mixphase_save_table")
      type(c_ptr), value, intent(in) :: config, path, message
      integer(c_size_t), value, intent(in) :: message_size
      character(len=mixphase_message_length) :: text
      character(len=longest_text) :: file
      type(mixphase_config), target :: unset
      type(mixphase_config), pointer :: found
      integer :: outcome
      found => unset
      call find_config(config, found)
      call read_text(path, file)
      call mixphase_save_table(found, trim(file), outcome, text)
      code = reply(outcome, text, message, message_size)
   end function c_save_table

   !> Point to the config behind C's pointer. NULL leaves `found` as it is.
   recursive subroutine find_config(config, found)
      type(c_ptr), intent(in) :: config
      type(mixphase_config), pointer, intent(inout) :: found
      type(handle), pointer :: made
      if (.not. c_associated(config)) return
      call c_f_pointer(config, made)
      found => made%config
   end subroutine find_config

   recursive type(mixphase_constants) function constants_of(config) result(constants)
      type(c_ptr), intent(in) :: config
      type(handle), pointer :: made
      constants = mixphase_constants()
      if (.not. c_associated(config)) return
      call c_f_pointer(config, made)
      constants = made%constants
   end function constants_of

   !> Copy a message into C's buffer, and give the code to return with it.
   recursive integer(c_int) function reply(outcome, text, message, message_size) result(code)
      integer, intent(in) :: outcome
      character(len=*), intent(in) :: text
      type(c_ptr), intent(in) :: message
      integer(c_size_t), intent(in) :: message_size
      character(kind=c_char), pointer :: buffer(:)
      integer :: i, length
      code = int(outcome, c_int)
      if (.not. c_associated(message) .or. message_size == 0) return
      length = 0
      if (outcome /= mixphase_ok) length = len_trim(text)
      ! Fortran reads the largest values of size_t as negative.
      if (message_size > 0) length = int(min(int(length, c_size_t), message_size - 1))
      call c_f_pointer(message, buffer, [length + 1])
      do i = 1, length
         buffer(i) = text(i:i)
      end do
      buffer(length + 1) = c_null_char
   end function reply

   !> A C string, or blanks for NULL. Nothing past its terminator is read.
   recursive subroutine read_text(string, text)
      type(c_ptr), intent(in) :: string
      character(len=*), intent(out) :: text
      character(kind=c_char), pointer :: letters(:)
      integer :: i
      text = ""
      if (.not. c_associated(string)) return
      call c_f_pointer(string, letters, [len(text)])
      do i = 1, len(text)
         if (letters(i) == c_null_char) exit
         text(i:i) = letters(i)
      end do
   end subroutine read_text

   recursive subroutine read_settings(settings, count, chosen, complaint)
      type(c_ptr), intent(in) :: settings
      integer(c_size_t), intent(in) :: count
      type(choices), intent(inout) :: chosen
      character(len=*), intent(out) :: complaint  !< blank if there is none
      type(c_setting), pointer :: list(:)
      character(len=64) :: name
      character(len=longest_text) :: text
      integer(c_size_t) :: i
      complaint = ""
      if (count == 0) return
      if (count < 0 .or. .not. c_associated(settings)) then
         complaint = "mixphase: settings must point to `count` settings; pass a count of 0 for none"
         return
      end if
      call c_f_pointer(settings, list, [count])
      do i = 1, count
         call read_text(list(i)%name, name)
         if (c_associated(list(i)%text)) then
            call read_text(list(i)%text, text)
            call choose_text(name, text, chosen, complaint)
         else
            call choose_number(name, list(i)%number, chosen, complaint)
         end if
         if (complaint /= "") return
      end do
   end subroutine read_settings

   pure recursive subroutine choose_text(name, text, chosen, complaint)
      character(len=*), intent(in) :: name, text
      type(choices), intent(inout) :: chosen
      character(len=*), intent(inout) :: complaint
      select case (name)
      case ("pdf")
         chosen%pdf = text
      case ("method")
         chosen%method = text
      case ("gamma_form")
         chosen%gamma_form = text
      case ("humidity")
         chosen%humidity = text
      case ("saturation")
         chosen%saturation = text
      case ("table_file")
         chosen%table_file = text
      case default
         complaint = "mixphase: '"//trim(name)//"' is not a setting that takes text; those are " &
                     //"pdf, method, gamma_form, humidity, saturation and table_file. For a " &
                     //"number, leave text NULL"
      end select
   end subroutine choose_text

   pure recursive subroutine choose_number(name, number, chosen, complaint)
      character(len=*), intent(in) :: name
      real(c_double), intent(in) :: number
      type(choices), intent(inout) :: chosen
      character(len=*), intent(inout) :: complaint
      integer(c_int64_t) :: bits
      integer :: whole
      select case (name)
      case ("variance_scale")
         chosen%variance_scale = number
      case ("capacitance")
         chosen%capacitance = number
      case ("max_lift")
         chosen%max_lift = number
      case ("max_warming")
         chosen%max_warming = number
      case ("mixing_length")
         chosen%mixing_length = number
      case ("radius_noise")
         chosen%radius_noise = number
      case ("length_factor")
         chosen%length_factor = number
      case ("droplet_number")
         chosen%droplet_number = number
      case ("formulation")
         ! By its bits, as comparing a NaN would raise an exception.
         chosen%formulation = 0
         do whole = 1, 99
            if (transfer(number, bits) == transfer(real(whole, c_double), bits)) then
               chosen%formulation = whole
            end if
         end do
      case ("fill")
         chosen%fill = number
      case ("latent_heating", "evaporate")
         bits = transfer(number, bits)
         if (name == "evaporate") chosen%evaporate = bits /= 0
         if (name == "latent_heating") chosen%latent_heating = bits /= 0
         if (bits /= 0 .and. bits /= transfer(1.0_c_double, bits)) then
            complaint = "mixphase: "//trim(name)//" must be 0 or 1"
         end if
      case ("gravity")
         chosen%constants%gravity = number
      case ("gas_constant_air")
         chosen%constants%gas_constant_air = number
      case ("gas_constant_vapour")
         chosen%constants%gas_constant_vapour = number
      case ("heat_capacity")
         chosen%constants%heat_capacity = number
      case ("latent_heat_sublimation")
         chosen%constants%latent_heat_sublimation = number
      case ("latent_heat_vaporisation")
         chosen%constants%latent_heat_vaporisation = number
      case ("kolmogorov")
         chosen%constants%kolmogorov = number
      case ("max_timescale")
         chosen%constants%max_timescale = number
      case default
         complaint = "mixphase: '"//trim(name)//"' is not a setting that takes a number; " &
                     //"mixphase.h lists them"
      end select
   end subroutine choose_number
end module mixphase_c_config
