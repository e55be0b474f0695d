cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from relaxations.graph cimport Graph

cdef int _STEPS, _TENURE
cdef double _VIOLATED

@cython.final
cdef class CapacityFinder:
    cdef Graph support
    cdef int64_t count, capacity, load, size
    cdef readonly int64_t steps
    cdef double entering, most
    cdef int64_t[::1] demands, free_at
    cdef uint8_t[::1] inside, best
    cdef double[::1] attachment, bias
    cdef dict found

    @cython.locals(label=int32_t[::1], pieces=int64_t, piece=int64_t, vertex=int64_t)
    cpdef int try_components(self) except -1
    @cython.locals(vehicles=int64_t, _=int)
    cpdef int grow(self, int64_t seed, double[::1] bias) except -1
    cdef int _clear(self) noexcept
    cdef int64_t _needed(self) noexcept
    @cython.locals(chosen=int64_t, vertex=int64_t, most=double, gain=double)
    cdef int64_t _best_move(self, int64_t least_load) noexcept
    @cython.locals(sign=int64_t, place=int64_t)
    cdef int _flip(self, int64_t vertex) noexcept
    @cython.locals(violation=double)
    cdef int _note(self) except -1
    cdef int _keep(self) except -1
