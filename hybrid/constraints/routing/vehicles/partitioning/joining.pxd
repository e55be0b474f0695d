cimport cython
from libc.stdint cimport int64_t

from hybrid.constraints.routing.vehicles.partitioning.labels cimport Labels

cdef int64_t _WORDS
cdef double _INFINITY

@cython.final
cdef class Joiner:
    cdef readonly Labels forward, backward
    cdef readonly double[:, ::1] best
    cdef int64_t[:, :, ::1] pairs

    @cython.locals(tail=int64_t, step=int64_t)
    cpdef bint join(self, double threshold, bint everywhere, int64_t most_work) except -1
    @cython.locals(k=int64_t, head=int64_t, is_wanted=bint)
    cdef int _join_label(self, int64_t label, double enough) noexcept
    @cython.locals(fits=bint, step=int64_t)
    cdef int _join_arc(self, int64_t label, int64_t head, int64_t time) noexcept
    @cython.locals(word=int64_t)
    cdef int _note(self, int64_t label, int64_t other, double cost) noexcept
    cpdef tuple route(self, int64_t tail, int64_t head)

@cython.locals(stop=int64_t, step=int64_t, head=int64_t, least=double)
cpdef limit_second_half(Labels labels, Labels opposite, double threshold)
