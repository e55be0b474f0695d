cimport cython
from libc.stdint cimport int64_t, uint64_t

from hybrid.constraints.alldifferent.propagator cimport FixedTerms, Matching
from relaxations cimport bits

cdef class WideMatching(Matching):
    cdef int64_t first, slots, width, version, version_cell, loaded
    cdef int64_t[::1] members, histogram, sizes
    cdef uint64_t[::1] matched, unseen, stack, closed
    cdef uint64_t[:, ::1] domain, reach, earlier
    cdef int reserve(self, int64_t slots) except -1
    cdef int load(self, int64_t members) except -1
    cdef int read(self, int64_t term) except -1
    cdef bint is_unaffected(self, int64_t count) except -1
    @cython.locals(missing=uint64_t, following=int64_t)
    cdef bint reaches_old_domain(self, int64_t term) noexcept
    cdef bint remove_closed(self, int64_t term) except -1
    @cython.locals(lost=int64_t, word=int64_t, bit=uint64_t, is_current=bint)
    cpdef bint propagate(self) except -1
    @cython.locals(largest=int64_t, total=int64_t, members=int64_t, size=int64_t)
    cdef int64_t find_members(self, int64_t count) noexcept
    @cython.locals(head=int64_t, tail=int64_t, free=uint64_t, fresh=uint64_t)
    cdef bint augment(self, int64_t start) noexcept
    @cython.locals(depth=int64_t, back=uint64_t, found=bint)
    cdef bint prune(self, int64_t count) except -1
    cdef bint descend(self, int64_t depth) noexcept
    @cython.locals(component=uint64_t)
    cdef bint close(self, int64_t depth) except -1
    cdef bint is_closed(self, int64_t term) noexcept

cdef class SparseMatching(WideMatching):
    cdef list values
    @cython.locals(slot=int64_t, value=int64_t)
    cdef int load(self, int64_t members) except -1
    @cython.locals(slots=uint64_t, value=int64_t)
    cdef bint remove_closed(self, int64_t term) except -1
