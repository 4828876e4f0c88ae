!> A host's config: its checked settings and its table. Set up once, then only read.
module mixphase_setup
   use mixphase_kinds, only: sp, dp, i8, mixphase_ok, mixphase_error_config, &
                             mixphase_error_setting, mixphase_error_table, mixphase_error_memory, &
                             mixphase_error_build
   use mixphase_catalogue, only: mixphase_constants, unlimited, value_range, ranges, pdf_names, &
                                 pdf_aliases, method_names, gamma_form_names, formulation_names, &
                                 humidity_names, saturation_names, method_exact, in_mixing_length, &
                                 in_radius_noise, variance_scale_range, capacitance_range, &
                                 max_lift_range, max_warming_range, length_factor_range, &
                                 droplet_number_range
   use mixphase_settings, only: scheme_settings, uses_table
   use mixphase_text, only: real_text, lower_case
   use mixphase_screen_dp, only: ordered
   use mixphase_self_test_dp, only: is_sound_dp => is_sound
   use mixphase_self_test_sp, only: is_sound_sp => is_sound
   use mixphase_table, only: table_size, build_table
   use mixphase_table_file, only: read_table, write_table
   implicit none
   private
   public :: mixphase_init, mixphase_free, mixphase_save_table, open_config, check_number

   type, public :: mixphase_config
      private
      type(scheme_settings) :: settings
      real(sp), allocatable :: table(:)  !< allocated, if only to size 0, once set up
   end type mixphase_config

   integer(i8), parameter :: infinity_bits = transfer(huge(1.0_dp), 1_i8) + 1_i8
   integer(i8), parameter :: quiet_bit = 2_i8**51

contains

   !> Set a config up, or set it up anew. After an error it is not set up.
   recursive subroutine mixphase_init(config, code, message, pdf, method, gamma_form, &
                                      variance_scale, capacitance, max_lift, latent_heating, &
                                      max_warming, mixing_length, radius_noise, fill, constants, &
                                      table_file, evaporate, formulation, humidity, saturation, &
                                      length_factor, droplet_number)
      type(mixphase_config), intent(out) :: config
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      character(len=*), intent(in), optional :: pdf, method, gamma_form
      real(dp), intent(in), optional :: variance_scale, capacitance
      real(dp), intent(in), optional :: max_lift       !< m
      logical, intent(in), optional :: latent_heating
      real(dp), intent(in), optional :: max_warming    !< K
      real(dp), intent(in), optional :: mixing_length  !< m, for calls that pass no field of it
      real(dp), intent(in), optional :: radius_noise   !< m s**0.5, likewise
      real(dp), intent(in), optional :: fill           !< for outputs that a cell does not have
      type(mixphase_constants), intent(in), optional :: constants
      character(len=*), intent(in), optional :: table_file  !< to load; if absent or blank, build
      logical, intent(in), optional :: evaporate       !< whether the two-way step may
      integer, intent(in), optional :: formulation
      character(len=*), intent(in), optional :: humidity, saturation
      real(dp), intent(in), optional :: length_factor
      real(dp), intent(in), optional :: droplet_number  !< N_c in new cloud, m-3
      type(scheme_settings) :: s
      character(len=12) :: digits

      code = mixphase_ok
      message = ""
      call choose("pdf", pdf, [pdf_names, pdf_aliases], s%pdf)
      s%pdf = modulo(s%pdf - 1, size(pdf_names)) + 1
      call choose("method", method, method_names, s%method)
      call choose("gamma_form", gamma_form, gamma_form_names, s%gamma_form)
      call choose("humidity", humidity, humidity_names, s%humidity)
      call choose("saturation", saturation, saturation_names, s%saturation)
      if (present(formulation)) then
         write (digits, "(i0)") formulation
         call choose("formulation", digits, formulation_names, s%formulation)
      end if
      call take(variance_scale, variance_scale_range, s%variance_scale)
      call take(capacitance, capacitance_range, s%capacitance)
      call take(max_lift, max_lift_range, s%max_lift)
      call take(max_warming, max_warming_range, s%max_warming)
      call take(length_factor, length_factor_range, s%length_factor)
      call take(droplet_number, droplet_number_range, s%droplet_number)
      call take(mixing_length, ranges(in_mixing_length), s%mixing_length)
      call take(radius_noise, ranges(in_radius_noise), s%radius_noise)
      if (present(latent_heating)) s%latent_heating = latent_heating
      if (present(evaporate)) s%evaporate = evaporate
      if (present(fill)) s%fill = [fill_for_single(fill), fill]
      if (present(constants)) then
         s%constants = constants
         call check_constants(constants, code, message)
      end if
      if (code /= mixphase_ok) return

      if (.not. all([is_sound_dp(), is_sound_sp()])) then
         code = mixphase_error_build
         message = "mixphase: this build fails its self-test, and would give wrong numbers. " &
                   //"Compile the library with plain -O2 (Intel: with -fp-model=precise)"
         return
      end if

      config%settings = s
      if (present(table_file)) then
         if (table_file /= "" .and. s%method == method_exact) then
            code = mixphase_error_setting
            message = "mixphase: table_file is given, but method is 'exact'; pass method='table'"
            return
         else if (table_file /= "" .and. uses_table(s)) then
            call read_table(table_file, s%pdf, config%table, code, message)
            if (code /= mixphase_ok) call mixphase_free(config)
            return
         end if
      end if
      call make_table(config, code, message)

   contains

      recursive subroutine choose(name, given, choices, chosen)
         character(len=*), intent(in) :: name, choices(:)
         character(len=*), intent(in), optional :: given
         integer, intent(inout) :: chosen
         integer :: i
         if (.not. present(given) .or. code /= mixphase_ok) return
         do i = 1, size(choices)
            if (lower_case(given) == choices(i)) then
               chosen = i
               return
            end if
         end do
         code = mixphase_error_setting
         message = "mixphase: unknown "//name//" '"//given(:min(len_trim(given), 64)) &
                   //"'; choose from "//choices(1)
         do i = 2, size(choices)
            message = trim(message)//", "//choices(i)
         end do
      end subroutine choose

      !> Copy a setting that is present and in range. A limit beyond `unlimited` means none.
      recursive subroutine take(given, valid, setting)
         real(dp), intent(in), optional :: given
         type(value_range), intent(in) :: valid
         real(dp), intent(inout) :: setting
         if (.not. present(given)) return
         setting = given
         if (valid%high >= unlimited .and. ordered(given) > ordered(unlimited) &
             .and. ordered(given) <= infinity_bits) setting = unlimited
         call check_number(trim(valid%name), setting, &
                           merge(tiny(1.0_dp), valid%low, valid%low_excluded), valid%high, &
                           trim(valid%expected), code, message)
      end subroutine take
   end subroutine mixphase_init

   !> Set an error, unless there is one already, if a value is NaN or outside its limits.
   pure recursive subroutine check_number(name, value, low, high, expected, code, message)
      character(len=*), intent(in) :: name, expected
      real(dp), intent(in) :: value, low, high
      integer, intent(inout) :: code
      character(len=*), intent(inout) :: message
      if (code /= mixphase_ok) return
      if (ordered(value) >= ordered(low) .and. ordered(value) <= ordered(high)) return
      code = mixphase_error_setting
      message = "mixphase: "//name//" is "//trim(real_text(value))//"; expected "//expected
   end subroutine check_number

   !> A host's thermodynamic constants differ from ours by a per cent or so. A factor of two means
   !> other units.
   pure recursive subroutine check_constants(given, code, message)
      type(mixphase_constants), intent(in) :: given
      integer, intent(inout) :: code
      character(len=*), intent(inout) :: message
      character(len=24), parameter :: names(6) = [character(len=24) :: &
         "gravity", "gas_constant_air", "gas_constant_vapour", "heat_capacity", &
         "latent_heat_sublimation", "latent_heat_vaporisation"]
      real(dp) :: values(6), usual(6)
      integer :: i
      values = thermodynamic(given)
      usual = thermodynamic(mixphase_constants())
      do i = 1, size(names)
         call check_number(trim(names(i)), values(i), 0.5_dp*usual(i), 2.0_dp*usual(i), &
                           "SI units, within a factor of 2 of "//trim(real_text(usual(i))), &
                           code, message)
      end do
      call check_number("kolmogorov", given%kolmogorov, 0.1_dp, 100.0_dp, "0.1 to 100", &
                        code, message)
      call check_number("max_timescale", given%max_timescale, 1.0_dp, 1.0e6_dp, "1 to 1e6 s", &
                        code, message)
   end subroutine check_constants

   pure recursive function thermodynamic(c) result(values)
      type(mixphase_constants), intent(in) :: c
      real(dp) :: values(6)
      values = [c%gravity, c%gas_constant_air, c%gas_constant_vapour, c%heat_capacity, &
                c%latent_heat_sublimation, c%latent_heat_vaporisation]
   end function thermodynamic

   !> The nearest fill that converts to single precision without an exception.
   pure recursive real(dp) function fill_for_single(fill)
      real(dp), intent(in) :: fill
      real(dp), parameter :: largest = real(huge(1.0_sp), dp)
      integer(i8) :: size_bits
      size_bits = abs(ordered(fill))
      fill_for_single = fill
      if (size_bits > infinity_bits) then
         fill_for_single = transfer(ior(size_bits, quiet_bit), 1.0_dp)
      else if (size_bits < infinity_bits .and. size_bits > ordered(largest)) then
         fill_for_single = merge(-largest, largest, ordered(fill) < 0_i8)
      end if
   end function fill_for_single

   recursive subroutine make_table(config, code, message)
      type(mixphase_config), intent(inout) :: config
      integer, intent(inout) :: code
      character(len=*), intent(inout) :: message
      integer :: length, failure
      length = 0
      if (uses_table(config%settings)) length = table_size(config%settings%pdf)
      allocate (config%table(length), stat=failure)
      if (failure /= 0) then
         code = mixphase_error_memory
         message = "mixphase: no memory for the table; use method='exact', which needs none"
      else if (uses_table(config%settings)) then
         call build_table(config%settings%pdf, config%table)
      end if
   end subroutine make_table

   !> Release a config's memory. It does no harm to one that is not set up.
   pure recursive subroutine mixphase_free(config)
      type(mixphase_config), intent(inout) :: config
      if (allocated(config%table)) deallocate (config%table)
   end subroutine mixphase_free

   !> Write a config's table, for `table_file` in later runs.
   recursive subroutine mixphase_save_table(config, path, code, message)
      type(mixphase_config), intent(in), target :: config
      character(len=*), intent(in) :: path
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      type(scheme_settings), pointer :: settings
      real(sp), pointer, contiguous :: table(:)
      call open_config(config, settings, table, code, message)
      if (code /= mixphase_ok) return
      if (uses_table(settings)) then
         call write_table(path, settings%pdf, table, code, message)
      else
         code = mixphase_error_table
         message = "mixphase: this config has no table to save; only method='table' or 'fast' " &
                   //"with a pdf other than gaussian or red_noise has one"
      end if
   end subroutine mixphase_save_table

   !> For the library's own use: what a config holds, or an error if it is not set up.
   recursive subroutine open_config(config, settings, table, code, message)
      type(mixphase_config), intent(in), target :: config
      type(scheme_settings), pointer, intent(out) :: settings
      real(sp), pointer, contiguous, intent(out) :: table(:)
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      settings => config%settings
      if (allocated(config%table)) then
         table => config%table
         code = mixphase_ok
         message = ""
      else
         nullify (table)
         code = mixphase_error_config
         message = "mixphase: the config is not set up; call mixphase_init first and check its code"
      end if
   end subroutine open_config
end module mixphase_setup
