cimport cython
from libc.stdint cimport int64_t

cdef int64_t _REACH

@cython.final
cdef class Annealer:
    cdef int64_t size
    cdef public int64_t steps
    cdef public double weight, best_cost
    cdef int64_t[:, ::1] travel
    cdef double[:, ::1] costs
    cdef int64_t[::1] first, last, path, trial, time
    cdef readonly int64_t[::1] best
    cdef double[::1] cost, lateness

    @cython.locals(draw=int64_t, length=int64_t, begin=int64_t)
    cpdef run(self, int64_t[::1] draws, double[::1] allowances)
    cdef inline int _propose(self, int64_t begin, int64_t end, int64_t moved, int64_t kind) noexcept
    cdef inline int _copy(self, int64_t source, int64_t target, int64_t length, int64_t reverse) noexcept
    @cython.locals(spare=double, time=int64_t, head=int64_t, tail=int64_t)
    cdef bint _is_within(self, int64_t begin, int64_t end, double allowance) noexcept
    @cython.locals(time=int64_t)
    cdef int _accept(self, int64_t begin, int64_t end) noexcept
    cpdef bint is_late(self) noexcept
