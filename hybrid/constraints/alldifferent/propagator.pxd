cimport cython
from libc.stdint cimport int64_t, uint64_t

from hybrid.constraints.alldifferent.hall cimport HallSets
from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store
from relaxations cimport bits

cdef class FixedTerms(Propagator):
    cdef readonly int64_t[::1] variables, offsets, order
    cdef readonly int64_t open_cell
    cdef bint repeats
    @cython.locals(position=int64_t, count=int64_t)
    cpdef bint propagate(self) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept

cdef class Matching(Propagator):
    cdef int64_t[::1] variables, offsets, order, slot, queue, unmatched, owner, parent
    cdef int64_t open_cell
    cdef HallSets hall_sets
    @cython.locals(is_found=bint)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
    cdef int flip_path(self, int64_t start, int64_t slot) noexcept

cdef class WordMatching(Matching):
    cdef int64_t first
    cdef uint64_t matched
    cdef uint64_t[::1] domain, reach, earlier
    @cython.locals(matched=uint64_t, lost=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(head=int64_t, tail=int64_t, seen=uint64_t, fresh=uint64_t)
    cdef bint augment(self, int64_t start) noexcept
    @cython.locals(unseen=uint64_t, stack=uint64_t, closed=uint64_t, component=uint64_t, members=uint64_t,
                   depth=int64_t, inside=bint)
    cdef bint prune(self, int64_t count) except -1
    cdef bint remove(self, int64_t term, uint64_t slots) except -1
