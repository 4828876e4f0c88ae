!> The table file, which param/mixphase/tables/files.py reads and writes too.
!>
!> It goes through the C library's streams, which every Fortran program links. Fortran's own cannot
!> rename a file, nor let two threads read one at once.
module mixphase_table_file
   use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_int, c_int32_t, c_long, &
                                          c_null_char, c_ptr, c_size_t
   use, intrinsic :: iso_fortran_env, only: int8
   use mixphase_kinds, only: sp, i4, i8, mixphase_ok, mixphase_error_table, mixphase_error_memory
   use mixphase_table_grids, only: extents, table_size
   implicit none
   private
   public :: read_table, write_table

   integer(i4), parameter :: version = 1_i4
   character(len=*), parameter :: magic = "MIXPHTAB"
   integer(i4), parameter :: order_mark = int(z"01020304", i4)

   !> The header as 32-bit words: the magic text fills two, and the extents four.
   integer, parameter :: at_mark = 3, at_version = 4, at_pdf = 5, at_extents = 6, at_checksum = 10
   integer, parameter :: header_words = at_checksum, header_bytes = 4*header_words
   integer, parameter :: chunk = 1024  !< values that pass through the stack at a time

   real(sp), parameter :: largest_value = 30.0_sp  !< of the logarithm of a correction
   character(len=*), parameter :: rebuild = "make it again with `mixphase table build` or " &
                                            //"mixphase_save_table"
   character(len=19), parameter :: pdf_names(6) = [character(len=19) :: "gamma", "gaussian", &
      "red_noise", "radius_independent", "radius_correlated", "nonlinear_red_noise"]

   interface
      type(c_ptr) function fopen(path, mode) bind(c, name="fopen")
         import :: c_char, c_ptr
         implicit none
         character(kind=c_char), intent(in) :: path(*), mode(*)
      end function fopen

      integer(c_size_t) function fread(buffer, size, count, stream) bind(c, name="fread")
         import :: c_int32_t, c_ptr, c_size_t
         implicit none
         integer(c_int32_t), intent(inout) :: buffer(*)
         integer(c_size_t), value, intent(in) :: size, count
         type(c_ptr), value, intent(in) :: stream
      end function fread

      integer(c_size_t) function fwrite(buffer, size, count, stream) bind(c, name="fwrite")
         import :: c_int32_t, c_ptr, c_size_t
         implicit none
         integer(c_int32_t), intent(in) :: buffer(*)
         integer(c_size_t), value, intent(in) :: size, count
         type(c_ptr), value, intent(in) :: stream
      end function fwrite

      integer(c_int) function fseek(stream, offset, origin) bind(c, name="fseek")
         import :: c_int, c_long, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: stream
         integer(c_long), value, intent(in) :: offset
         integer(c_int), value, intent(in) :: origin
      end function fseek

      integer(c_long) function ftell(stream) bind(c, name="ftell")
         import :: c_long, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: stream
      end function ftell

      integer(c_int) function ferror(stream) bind(c, name="ferror")
         import :: c_int, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: stream
      end function ferror

      integer(c_int) function fclose(stream) bind(c, name="fclose")
         import :: c_int, c_ptr
         implicit none
         type(c_ptr), value, intent(in) :: stream
      end function fclose

      integer(c_int) function rename_file(old, new) bind(c, name="rename")
         import :: c_char, c_int
         implicit none
         character(kind=c_char), intent(in) :: old(*), new(*)
      end function rename_file

      integer(c_int) function remove_file(path) bind(c, name="remove")
         import :: c_char, c_int
         implicit none
         character(kind=c_char), intent(in) :: path(*)
      end function remove_file
   end interface

contains

   !> Load the table of a distribution, or say what is wrong with the file and allocate nothing.
   recursive subroutine read_table(path, pdf, values, code, message)
      character(len=*), intent(in) :: path
      integer, intent(in) :: pdf
      real(sp), allocatable, intent(out) :: values(:)
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      character(len=200) :: fault
      integer(i4) :: header(header_words)
      type(c_ptr) :: stream
      integer :: failure

      code = mixphase_error_table
      stream = fopen(trim(path)//c_null_char, "rb"//c_null_char)
      if (.not. c_associated(stream)) then
         message = complaint(path, "cannot be read: it does not exist or is not readable; " &
                             //"check the path")
         return
      end if
      call read_header(stream, pdf, header, fault)
      if (fault == "") then
         allocate (values(table_size(pdf)), stat=failure)
         if (failure /= 0) then
            code = mixphase_error_memory
            fault = "does not fit in memory; use method='exact', which needs none"
         else
            call read_values(stream, header, values, fault)
         end if
      end if
      failure = fclose(stream)

      message = ""
      if (fault == "") then
         code = mixphase_ok
      else
         message = complaint(path, trim(fault))
         if (allocated(values)) deallocate (values)
      end if
   end subroutine read_table

   !> Read the header as it is stored, and check it against the distribution and the file's size.
   recursive subroutine read_header(stream, pdf, stored, fault)
      type(c_ptr), intent(in) :: stream
      integer, intent(in) :: pdf
      integer(i4), intent(out) :: stored(header_words)
      character(len=*), intent(out) :: fault
      integer(c_int), parameter :: from_start = 0_c_int, from_end = 2_c_int
      integer(i4) :: header(header_words)
      character(len=len(magic)) :: text
      integer(c_long) :: bytes, expected
      integer :: found, held

      stored = 0_i4
      found = int(fread(stored, 1_c_size_t, int(header_bytes, c_size_t), stream))
      bytes = -1_c_long
      if (ferror(stream) == 0) then
         if (fseek(stream, 0_c_long, from_end) == 0) bytes = ftell(stream)
         if (fseek(stream, int(found, c_long), from_start) /= 0) bytes = -1_c_long
      end if
      text = transfer(stored(1:2), text)
      header = stored
      if (stored(at_mark) /= order_mark) header = swapped(stored)
      held = header(at_pdf)
      expected = header_bytes + 4_c_long*table_size(pdf)

      fault = ""
      if (bytes < 0_c_long) then
         fault = "is not a regular file; give the name of a .table file"
      else if (text(:min(found, len(magic))) /= magic(:min(found, len(magic)))) then
         fault = "is not a mixphase table; make one with `mixphase table build`"
      else if (found < header_bytes) then
         write (fault, "(a, i0, 2a)") "is truncated: it has ", found, &
            " bytes, too few for a header; ", rebuild
      else if (header(at_mark) /= order_mark) then
         fault = "is damaged: its byte-order mark is unknown; "//rebuild
      else if (header(at_version) > version) then
         write (fault, "(a, i0, a, i0, 2a)") "has format version ", header(at_version), &
            ", newer than this mixphase reads (", version, "); upgrade mixphase, or ", rebuild
      else if (header(at_version) /= version .or. table_size(held) == 0 &
               .or. any(header(at_extents:at_extents + 3) /= extents(held))) then
         fault = "is damaged: its header describes no table of mixphase; "//rebuild
      else if (held /= pdf) then
         fault = "is for pdf "//trim(pdf_names(held))//", not "//trim(pdf_names(pdf)) &
                 //"; give the table of "//pdf_names(pdf)
      else if (bytes /= expected) then
         write (fault, "(3a, i0, a, i0, 2a)") "is ", &
            trim(merge("truncated", "damaged  ", bytes < expected)), ": it has ", bytes, &
            " bytes, not ", expected, "; ", rebuild
      end if
   end subroutine read_header

   !> Read and check the values, and put them in this machine's byte order.
   recursive subroutine read_values(stream, header, values, fault)
      type(c_ptr), intent(in) :: stream
      integer(i4), intent(in) :: header(header_words)
      real(sp), intent(out) :: values(:)
      character(len=*), intent(inout) :: fault
      integer(i4) :: words(chunk), crc, largest
      logical :: foreign
      integer :: first, n
      foreign = header(at_mark) /= order_mark
      crc = checksum(0_i4, header(:at_checksum - 1))
      largest = 0_i4
      words = 0_i4
      do first = 0, size(values) - 1, chunk
         n = min(chunk, size(values) - first)
         if (fread(words, 4_c_size_t, int(n, c_size_t), stream) /= int(n, c_size_t)) then
            fault = "is truncated: it ends before its last value; "//rebuild
            return
         end if
         crc = checksum(crc, words(:n))
         if (foreign) words = swapped(words)
         ! As integers, since comparing a NaN would raise an exception.
         largest = max(largest, maxval(ibclr(words(:n), 31)))
         values(first + 1:first + n) = transfer(words(:n), 1.0_sp, n)
      end do
      if (merge(swapped(crc), crc, foreign) /= header(at_checksum)) then
         fault = "is damaged: its checksum does not match; "//rebuild
      else if (largest > transfer(largest_value, 1_i4)) then
         fault = "is damaged: it holds impossible values; "//rebuild
      end if
   end subroutine read_values

   !> Store a table. Others who read or write the same path meanwhile see only whole files.
   recursive subroutine write_table(path, pdf, values, code, message)
      character(len=*), intent(in) :: path
      integer, intent(in) :: pdf
      real(sp), intent(in) :: values(table_size(pdf))
      integer, intent(out) :: code
      character(len=*), intent(out) :: message
      character(len=len(path) + 32) :: scratch
      integer(i4) :: header(header_words), crc
      integer(c_size_t) :: written
      integer(c_int) :: failure
      type(c_ptr) :: stream
      integer :: first, n

      header(1:2) = transfer(magic, 1_i4, 2)
      header(at_mark:at_checksum - 1) = [order_mark, version, int(pdf, i4), int(extents(pdf), i4)]
      crc = checksum(0_i4, header(:at_checksum - 1))
      do first = 0, size(values) - 1, chunk
         n = min(chunk, size(values) - first)
         crc = checksum(crc, transfer(values(first + 1:first + n), 1_i4, n))
      end do
      header(at_checksum) = crc

      code = mixphase_error_table
      call open_scratch(path, scratch, stream)
      if (.not. c_associated(stream)) then
         message = complaint(path, "cannot be written; its folder must exist and be writable")
         return
      end if
      written = fwrite(header, 4_c_size_t, int(header_words, c_size_t), stream)
      do first = 0, size(values) - 1, chunk
         n = min(chunk, size(values) - first)
         written = written + fwrite(transfer(values(first + 1:first + n), 1_i4, n), 4_c_size_t, &
                                    int(n, c_size_t), stream)
      end do
      failure = fclose(stream)
      if (failure /= 0 .or. written /= int(header_words + size(values), c_size_t)) then
         message = complaint(path, "cannot be written in full; check the free space and your quota")
      else if (rename_file(trim(scratch), trim(path)//c_null_char) /= 0) then
         message = complaint(path, "cannot be written; name a file that you may replace")
      else
         code = mixphase_ok
         message = ""
         return
      end if
      failure = remove_file(trim(scratch))
   end subroutine write_table

   !> Create a file beside `path` that nobody else has. Its name comes back as C wants it.
   recursive subroutine open_scratch(path, scratch, stream)
      character(len=*), intent(in) :: path
      character(len=*), intent(out) :: scratch
      type(c_ptr), intent(out) :: stream
      integer, parameter :: attempts = 64  ! of the ranks that read the same time, one gets the name
      integer(i8) :: ticks
      integer :: attempt
      do attempt = 1, attempts
         call system_clock(ticks)
         write (scratch, "(2a, z0, a, i0, 2a)") trim(path), ".", ticks, "-", attempt, ".part", &
            c_null_char
         stream = fopen(scratch, "wbx"//c_null_char)
         if (c_associated(stream)) return
      end do
   end subroutine open_scratch

   !> The cause comes after the name, so a very long name is cut to leave it room.
   pure recursive function complaint(path, fault) result(message)
      character(len=*), intent(in) :: path, fault
      integer, parameter :: longest = 280
      character(len=longest + len(fault) + 32) :: message
      integer :: last
      last = len_trim(path)
      if (last <= longest) then
         message = "mixphase: table file "//path(:last)//" "//fault
      else
         message = "mixphase: table file ..."//path(last - longest + 1:last)//" "//fault
      end if
   end function complaint

   !> The CRC-32 of zlib, carried on from `so_far` over the bytes of these words.
   pure recursive integer(i4) function checksum(so_far, words) result(crc)
      integer(i4), intent(in) :: so_far, words(:)
      integer(i4), parameter :: polynomial = ibset(int(z"6DB88320", i4), 31)
      logical, parameter :: little_endian = transfer(1_i4, 1_int8) == 1_int8
      integer(i4) :: remainders(0:255)
      integer :: i, k
      do i = 0, 255
         crc = int(i, i4)
         do k = 1, 8
            crc = ieor(ishft(crc, -1), merge(polynomial, 0_i4, btest(crc, 0)))
         end do
         remainders(i) = crc
      end do
      crc = not(so_far)
      do i = 1, size(words)
         crc = ieor(crc, merge(words(i), swapped(words(i)), little_endian))
         do k = 1, 4
            crc = ieor(ishft(crc, -8), remainders(iand(crc, 255_i4)))
         end do
      end do
      crc = not(crc)
   end function checksum

   !> A word in the other byte order.
   elemental integer(i4) function swapped(word)
      integer(i4), intent(in) :: word
      integer :: k
      swapped = 0_i4
      do k = 0, 24, 8
         swapped = ior(ishft(swapped, 8), ibits(word, k, 8))
      end do
   end function swapped
end module mixphase_table_file
