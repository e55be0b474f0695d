cimport cython
from libc.stdint cimport int64_t

from hybrid.constraints.cumulative.resting cimport Resting
from hybrid.cp.store cimport Store

cdef double _MARGIN

cdef class Overload(Resting):
    cdef int64_t capacity, count
    cdef int64_t[::1] durations, demands, order, release, deadline
    cdef double[::1] energy
    @cython.locals(last=int64_t, task=int64_t, deadline=int64_t, energy=double, room=double)
    cpdef bint propagate(self) except -1
    @cython.locals(position=int64_t, place=int64_t, task=int64_t, length=int64_t)
    cdef int load(self) noexcept
    @cython.locals(position=int64_t)
    cdef bint fail(self, int64_t last, int64_t deadline) except -1
