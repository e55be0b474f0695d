cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef class CompactTable(Propagator):
    cdef int64_t[::1] variables, column_start, order, value, word, mask, piece_start, residue
    cdef int64_t rows, seen, alive
    @cython.locals(column=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(position=int64_t, piece=int64_t, start=int64_t)
    cdef int drop_rows(self, int64_t column) except -1
    @cython.locals(position=int64_t, start=int64_t)
    cdef bint drop_values(self, int64_t column) except -1
    @cython.locals(piece=int64_t)
    cdef bint has_row(self, int64_t slot) noexcept
    cdef int retire(self, int64_t column, int64_t position) except -1
