cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from hybrid.cp cimport atoms
from relaxations cimport bits

cdef int _HOLES, _EQUALITY, _BOUNDS

cdef struct Event:
    int64_t atom, old, hint
    int32_t previous, cause, level, spare

@cython.final
cdef class History:
    cdef Event[::1] events
    cdef readonly int64_t length, level, reason_length, followers
    cdef public int64_t moment
    cdef int64_t most_events, kept_length
    cdef readonly int64_t[::1] reason
    cdef int64_t[::1] bound, root_bound, base, first_word, first_hole, kept, seen
    cdef int64_t[:, ::1] marks
    cdef int32_t[::1] latest, hole
    cdef readonly uint8_t[::1] is_binary
    cdef uint64_t[::1] words
    cdef dict gaps, far_holes

    cdef inline int record(self, int64_t atom, int64_t cause, int64_t hint) except -1
    cdef int record_bound(self, int64_t asked, int64_t reached, int64_t cause, int64_t hint) except -1
    cdef int record_equal(self, int64_t variable, int64_t value, int64_t cause, int64_t hint) except -1
    cdef int record_hole(self, int64_t variable, int64_t value, int64_t cause, int64_t hint) except -1
    cdef int _grow(self) except -1
    cdef int _set_hole(self, int64_t atom, int64_t position) except -1
    cdef int push(self) except -1
    cdef int pop_to(self, int64_t level) except -1
    @cython.locals(position=int64_t)
    cpdef int forget(self) except -1

    cpdef int64_t normal(self, int64_t atom) noexcept
    @cython.locals(position=int64_t)
    cpdef int64_t event_of(self, int64_t atom) except -2
    cdef int64_t _hole_event(self, int64_t variable, int64_t value) except -2
    cdef bint _is_root_hole(self, int64_t variable, int64_t value) except -1
    @cython.locals(position=int64_t)
    cdef int64_t value_then(self, int64_t key) noexcept
    cdef int64_t lower(self, int64_t variable) noexcept
    cdef int64_t upper(self, int64_t variable) noexcept
    cpdef int64_t root_lower(self, int64_t variable) noexcept
    cpdef int64_t root_upper(self, int64_t variable) noexcept
    cdef bint was_hole(self, int64_t variable, int64_t value) except -1
    cdef bint had(self, int64_t variable, int64_t value) except -1

    cpdef int because(self, int64_t atom) except -1
    cdef int because_value(self, int64_t key, int64_t value) except -1
    cpdef int because_at_least(self, int64_t variable, int64_t value) except -1
    cpdef int because_at_most(self, int64_t variable, int64_t value) except -1
    cpdef int because_unequal(self, int64_t variable, int64_t value) except -1
    cdef int because_fixed(self, int64_t variable) except -1
    cpdef int because_bounds(self, int64_t variable) except -1
    cpdef int because_domain(self, int64_t variable) except -1
    @cython.locals(value=int64_t, position=int64_t)
    cdef int _because_holes(self, int64_t variable, int64_t low, int64_t high) except -1
    cpdef int begin_reason(self) noexcept
    @cython.locals(place=int64_t)
    cpdef int64_t keep_reason(self) except -1
    @cython.locals(place=int64_t)
    cpdef int recall(self, int64_t handle) except -1
    cdef int explain_link(self, int64_t position, int64_t atom) except -1
