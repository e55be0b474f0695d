cimport cython
from libc.stdint cimport int32_t, int64_t

from relaxations.graph cimport Graph

cdef double _TOLERANCE

@cython.final
cdef class _Contraction:
    cdef Graph graph
    cdef int32_t[::1] leader, place, heap
    cdef double[::1] degree, attachment
    cdef int64_t heap_size
    cdef list found

    cdef int64_t find(self, int64_t vertex) noexcept
    cdef bint merge_tight_pairs(self) except -1
    @cython.locals(order=int32_t[::1], crossing=double, least=double, best=int64_t, vertex=int64_t, last=int64_t)
    cdef int scan(self, int64_t root) except -1
    cdef int _raise(self, int64_t vertex) noexcept
    @cython.locals(position=int64_t)
    cdef int64_t _pop(self) noexcept

@cython.locals(step=_Contraction, graph=Graph, vertex=int64_t)
cpdef list subtours_of(Graph support, double threshold=*)
