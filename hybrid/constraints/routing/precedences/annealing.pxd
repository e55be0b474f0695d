cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t, uint64_t

from relaxations cimport bits

@cython.final
cdef class OrderAnnealing:
    cdef double[:, ::1] costs
    cdef uint8_t[:, ::1] before
    cdef uint64_t state
    cdef int64_t[::1] order, spare
    cdef readonly int64_t[::1] best
    cdef readonly double length, best_length
    cdef readonly int64_t steps
    cdef inline double random(self) noexcept
    @cython.locals(_=int64_t, count=int64_t, size=int64_t, first=int64_t)
    cpdef run(self, int64_t moves, double temperature)
    @cython.locals(order=int64_t[::1], costs=double[:, ::1], chosen=int64_t, least=double, chosen_change=double,
                   passed=int64_t, gap=int64_t, change=double)
    cdef int move(self, int64_t first, int64_t end, int64_t step, double temperature) except -1
    @cython.locals(place=int64_t)
    cdef inline bint may_pass(self, int64_t first, int64_t end, int64_t city, int64_t step) noexcept
    @cython.locals(place=int64_t)
    cdef int exchange(self, int64_t first, int64_t middle, int64_t end) except -1
