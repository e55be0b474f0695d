cimport cython
from libc cimport math
from libc.stdint cimport int32_t, int64_t, uint64_t

from hybrid.cp.store cimport Store
from relaxations cimport bits
from relaxations.set_cuts cimport SetCut

cdef int _CANDIDATES

@cython.final
cdef class ArcPricer:
    cdef Store store
    cdef int64_t count, width, set_words
    cdef bint edges
    cdef double cost_weight, margin
    cdef int64_t[::1] successors
    cdef double[:, ::1] costs
    cdef uint64_t[:, ::1] present, membership
    cdef double[::1] leaving, entering, set_duals, best_cost
    cdef int64_t[::1] best_head

    cpdef set_columns(self, int32_t[::1] tails, int32_t[::1] heads)
    @cython.locals(cut=SetCut, sets=int64_t, size=double, dual=double)
    cpdef set_duals_of(self, double[::1] leaving, double[::1] entering, list cuts, double[::1] duals, bint ray)
    @cython.locals(reduced=double, shared=uint64_t)
    cpdef double reduced_cost(self, int64_t tail, int64_t head, double enough=*) noexcept
    cpdef bint has_absent_arcs(self) except -1
    cdef uint64_t _absent(self, int64_t tail, int64_t word) except? 1
    @cython.locals(total=double, kept=int64_t, place=int64_t)
    cpdef tuple price(self, double tolerance)
    @cython.locals(doomed=uint64_t)
    cpdef bint filter(self, double gap) except -1
