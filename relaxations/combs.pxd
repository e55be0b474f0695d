cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from relaxations.graph cimport Graph
from relaxations.set_cuts cimport SetCut

cdef double _ONE, _NO_MOVE

@cython.final
cdef class CombFinder:
    cdef Graph graph
    cdef int64_t count, teeth, border_count, patience
    cdef int32_t[::1] label, representative, side, tooth, new_side, new_tooth, border, leader, chain, last, sizes
    cdef int32_t[:, ::1] parts, log
    cdef uint8_t[::1] listed, locked
    cdef double[::1] change
    cdef uint64_t[::1] codes
    cdef dict found

    @cython.locals(vertex=int64_t, previous=int64_t, following=int64_t, count=int64_t, ones=int32_t[:, ::1])
    cdef int64_t _label_paths(self, Graph support) except -1
    cdef int64_t _find(self, int64_t vertex) noexcept
    @cython.locals(order=int64_t[::1], vertex=int64_t)
    cpdef grow_handles(self, double[::1] noise, double reach)
    @cython.locals(best=int64_t, weight=double, weakest=int64_t)
    cdef bint _choose_teeth(self) noexcept
    cdef int _add_tooth(self, int64_t edge) noexcept
    @cython.locals(cut=SetCut)
    cpdef tighten(self, list cuts)
    @cython.locals(total=double)
    cdef double _slack(self) noexcept
    cdef bint _count_parts(self) noexcept
    @cython.locals(same=double, own=double, other=double, weight=double, best=int64_t, leave=double, flip=double)
    cdef int _rate(self, int64_t vertex) noexcept
    cdef int _move(self, int64_t vertex, int64_t side, int64_t tooth) noexcept
    @cython.locals(moves=int64_t, kept=int64_t, best=int64_t, least=double)
    cdef double _improve(self, double slack) noexcept
    @cython.locals(code=uint64_t)
    cdef int _keep(self, double slack) except -1
    @cython.locals(members=int32_t[::1], ends=int32_t[::1], state=int32_t[:, ::1], handle=int64_t, inside=int64_t)
    cdef SetCut _expand(self, object saved)
    cpdef list best(self, int64_t limit)
