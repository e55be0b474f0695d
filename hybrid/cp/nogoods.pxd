cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from hybrid.cp cimport atoms
from hybrid.cp.store cimport Propagator, Store
from relaxations cimport bits

cdef int _SIZE, _LEVELS, _USED, _SOURCE, _HEADER, _BUCKETS, _CORE_LEVELS, _MIDDLE_LEVELS

cdef struct Watch:
    int64_t atom, blocker, nogood

cdef struct Span:
    int64_t start
    int32_t count, room

cdef class Nogoods(Propagator):
    cdef int64_t[::1] arena, bound, first_list, shift, mask, first_word, base
    cdef uint64_t[::1] words
    cdef Watch[::1] watches
    cdef Span[::1] lists
    cdef uint8_t[::1] watches_holes
    cdef list waiting
    cdef int64_t arena_length, watch_length
    cdef readonly int64_t stated, visits
    cdef public int64_t clock

    @cython.locals(atom=int64_t, key=int64_t, place=int64_t, strongest=dict, kept=list)
    cpdef int add(self, object members, int64_t source, int64_t levels=*) except -1
    cdef int64_t reserve(self, int64_t size, int64_t levels, int64_t source) except -1
    cdef inline int set_atom(self, int64_t nogood, int64_t place, int64_t atom) noexcept
    cdef int attach(self, int64_t nogood) except -1
    cdef bint enforce(self, int64_t nogood) except -1
    cdef inline int64_t list_of(self, int64_t atom) noexcept
    cdef inline int watch(self, int64_t atom, int64_t blocker, int64_t nogood) except -1
    @cython.locals(place=int64_t, room=int64_t)
    cdef int move_list(self, int64_t number) except -1
    @cython.locals(low=int64_t, high=int64_t, value=int64_t)
    cdef inline bint is_true(self, int64_t atom) noexcept
    cdef inline bint is_false(self, int64_t atom) noexcept
    @cython.locals(value=int64_t, low=int64_t, high=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(position=int64_t, end=int64_t, place=int64_t, first=int64_t, other=int64_t, last=int64_t)
    cdef inline bint visit(self, int64_t number, int64_t low, int64_t high) except -1
    cdef inline bint conclude(self, int64_t nogood, int64_t last) except -1
    @cython.locals(place=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
    cdef int64_t source(self, int64_t hint) noexcept
    @cython.locals(nogood=int64_t)
    cpdef list positions(self)
    @cython.locals(nogood=int64_t, size=int64_t, end=int64_t, place=int64_t, stale=int64_t, kept=int64_t,
                   is_kept=bint, levels=int64_t, ages=list)
    cpdef int reduce(self, int64_t patience) except -1
    @cython.locals(nogood=int64_t)
    cpdef list listed(self, int64_t most_atoms, int64_t most_levels, int64_t since)
    @cython.locals(nogood=int64_t)
    cpdef list sources(self, int64_t count)
