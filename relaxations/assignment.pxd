cimport cython
from libc.stdint cimport int64_t, uint8_t

@cython.final
cdef class Assignment:
    cdef int64_t count
    cdef double[:, ::1] costs
    cdef readonly double[::1] row_prices, column_prices
    cdef readonly int64_t[::1] column_of, row_of
    cdef double[::1] distance
    cdef int64_t[::1] previous
    cdef uint8_t[::1] settled

    @cython.locals(reached=double, nearest=int64_t, row=int64_t, column=int64_t)
    cpdef int augment(self, int64_t start) except -1
