cimport cython
from libc.stdint cimport int64_t, uint64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store
from relaxations cimport bits

cdef int _MOST_CHEAP_ROWS

cdef class CompactTable(Propagator):
    cdef int64_t[::1] variables, column_start, order, value, word, mask, piece_start, residue, lost_at, stamp
    cdef int64_t[:, ::1] slots
    cdef int64_t rows, seen, alive, explanations
    @cython.locals(column=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(position=int64_t, piece=int64_t, start=int64_t)
    cdef int drop_rows(self, int64_t column) except -1
    @cython.locals(position=int64_t, start=int64_t)
    cdef bint drop_values(self, int64_t column) except -1
    @cython.locals(piece=int64_t)
    cdef bint has_row(self, int64_t slot) noexcept
    cdef int retire(self, int64_t column, int64_t position) except -1
    @cython.locals(piece=int64_t, rows=uint64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    @cython.locals(column=int64_t, oldest=int64_t)
    cdef int because_row_is_lost(self, int64_t row) except -1
    cdef bint is_costly(self) noexcept
