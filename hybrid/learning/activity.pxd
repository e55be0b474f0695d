cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp cimport atoms
from hybrid.cp.chooser cimport Chooser

cdef double _LARGEST

cdef class Activity(Chooser):
    cdef readonly double[::1] score, weight
    cdef readonly int64_t[::1] saved, target
    cdef int64_t[::1] heap, place, last_atom, bumped_at
    cdef int64_t[:, ::1] parked
    cdef uint8_t[::1] is_label
    cdef int64_t heap_size, parked_count, conflicts
    cdef double increment
    cdef public double decay
    cdef public bint follows_target
    cdef int bump(self, int64_t atom) noexcept
    @cython.locals(variable=int64_t)
    cdef int failed(self) except -1
    @cython.locals(position=int64_t)
    cdef int leave(self, int64_t level) noexcept
    cpdef int64_t choose(self) except? -1
    @cython.locals(wanted=int64_t)
    cdef int64_t decide(self, int64_t variable) except? -1
    cdef int _rise(self, int64_t variable, int64_t place) noexcept
    @cython.locals(place=int64_t, child=int64_t)
    cdef int _sink(self, int64_t variable) noexcept
