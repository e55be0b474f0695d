cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp.store cimport Store
from hybrid.lp.columns cimport ColumnMap
from relaxations.lp cimport LinearProgram

cdef double _INFINITY, _ROUNDING, _DUAL_TOLERANCE
cdef int64_t _POOL_SIZE, _MOST_TERMS

@cython.final
cdef class LpConflicts:
    cdef ColumnMap columns
    cdef Store store
    cdef LinearProgram lp
    cdef double[::1] root_lower, root_upper, constants
    cdef int64_t[:, ::1] variables
    cdef double[:, ::1] weights
    cdef int64_t[::1] lengths, last_used
    cdef uint8_t[::1] is_ray
    cdef readonly int64_t clock, closed, narrowed

    cpdef int note_root(self) noexcept
    @cython.locals(place=int64_t, length=int64_t, constant=double, size=double, noise=double, is_moved=bint)
    cpdef bint learn(self) noexcept
    @cython.locals(limit=double)
    cpdef bint propagate(self, double cutoff) except -1
    @cython.locals(slack=double, size=double, widest=double)
    cdef bint _propagate_row(self, int64_t row, double limit) except -1
