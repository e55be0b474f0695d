cimport cython
from libc.stdint cimport int64_t, uint8_t

@cython.final
cdef class RowSystem:
    cdef readonly int64_t columns, rows
    cdef readonly int64_t[::1] row_start, row_column, column_start, column_row
    cdef readonly double[::1] row_entry, column_entry, lower, upper, value
    cdef readonly uint8_t[::1] integer, usable

    cpdef double slack(self, int64_t quantity) noexcept
