cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hybrid.cp cimport atoms
from hybrid.cp.history cimport History
from relaxations cimport bits

cdef int64_t _UNBOUNDED
cdef int _REMOVED, _LOWER, _UPPER, _FIXED, _DOMAIN, _WORD, _CELL, _REAL, _GAPS, _PRIORITIES
cdef int _DECISION, _HOLES, _WIDEST_EXPLAINED_GAP, _LARGEST_CHEAP_SCOPE
cdef double _INFINITY

cdef uint64_t _span(int64_t low, int64_t high) noexcept

cdef class Propagator:
    cdef public Store store
    cdef readonly History history
    cdef readonly list scope
    cdef public int64_t number, constraint, priority
    cdef public bint idempotent
    cpdef bint propagate(self) except -1
    cpdef int notice(self, int64_t tag) except -1
    @cython.locals(variable=int64_t)
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
    cdef int64_t source(self, int64_t hint) noexcept

@cython.final
cdef class Store:
    cdef readonly int64_t count, level, changes, propagations
    cdef public int64_t work, cause, hint, refused, constraint, failed_constraint
    cdef public bint certifying, is_fully_explained
    cdef readonly bint empty, explaining
    cdef readonly History history
    cdef public object poll, nogoods, precedences
    cdef public list causes
    cdef readonly list propagators
    cdef readonly int64_t[::1] lower, upper, size, base, first_word, cells, degree
    cdef readonly uint64_t[::1] words
    cdef readonly uint8_t[::1] integer
    cdef readonly double[::1] real_lower, real_upper, weight
    cdef dict gaps
    cdef list old_gaps, watches
    cdef int64_t cell_count, trail_length
    cdef int64_t[:, ::1] trail, watch, ends
    cdef double[:, ::1] real_trail
    cdef int64_t real_length
    cdef int64_t[::1] marks, watch_start, behind
    cdef uint8_t[::1] queued
    cdef bint indexed

    @cython.locals(variable=int64_t)
    cdef _load_domains(self, model)

    cpdef bint is_fixed(self, int64_t variable) noexcept
    @cython.locals(variable=int64_t)
    cpdef bint is_assigned(self) noexcept
    cpdef bint contains(self, int64_t variable, int64_t value) except -1
    cpdef int64_t next_value(self, int64_t variable, int64_t value) except? -1
    cpdef int64_t previous_value(self, int64_t variable, int64_t value) except? -1
    @cython.locals(word=uint64_t)
    cdef int64_t _next_bit(self, int64_t variable, int64_t value) noexcept
    @cython.locals(word=uint64_t)
    cdef int64_t _previous_bit(self, int64_t variable, int64_t value) noexcept
    @cython.locals(word=uint64_t)
    cpdef uint64_t window(self, int64_t variable, int64_t first) except? 1
    @cython.locals(is_above=bint)
    cpdef bint holds(self, int64_t atom) except -1
    cpdef double minimum(self, int64_t variable) noexcept
    cpdef double maximum(self, int64_t variable) noexcept
    cpdef list values(self, int64_t variable)

    cpdef bint impose(self, int64_t atom) except -1
    cpdef bint set_lower(self, int64_t variable, int64_t value) except -1
    cpdef bint set_upper(self, int64_t variable, int64_t value) except -1
    @cython.locals(is_inside=bint)
    cpdef bint assign(self, int64_t variable, int64_t value) except -1
    cpdef bint set_range(self, int64_t variable, int64_t low, int64_t high) except -1
    cpdef bint remove(self, int64_t variable, int64_t value) except -1
    cpdef bint remove_range(self, int64_t variable, int64_t low, int64_t high) except -1
    cpdef bint remove_window(self, int64_t variable, int64_t first, uint64_t mask) except -1
    @cython.locals(previous=int64_t, value=int64_t)
    cpdef bint keep(self, int64_t variable, object values) except -1
    cpdef bint set_minimum(self, int64_t variable, double value) except -1
    cpdef bint set_maximum(self, int64_t variable, double value) except -1
    cdef inline bint _refuse(self, int64_t atom) noexcept
    @cython.locals(index=int64_t)
    cdef bint _cut_out(self, int64_t variable, int64_t low, int64_t high) except -1
    cdef int _clear(self, int64_t index, uint64_t mask) except -1
    @cython.locals(index=int64_t, count=int64_t)
    cdef inline int64_t _count(self, int64_t variable, int64_t low, int64_t high) except -1
    cdef inline bint _shrink(self, int64_t variable, int64_t low, int64_t high) except -1
    cdef bint _narrow(self, int64_t variable, int64_t low, int64_t high, int64_t size) except -1
    cdef bint _set_real(self, int64_t variable, double low, double high, int events) except -1
    cdef inline int _save(self, int kind, int64_t index, int64_t old) except -1

    cpdef int64_t new_cells(self, int64_t length, int64_t value) except -1
    cpdef int set_cell(self, int64_t cell, int64_t value) except -1
    cpdef int push(self) except -1
    cpdef int pop_to(self, int64_t level) except -1

    cpdef subscribe(self, Propagator propagator, int64_t variable, int64_t events, int64_t tag=*)
    cpdef int schedule(self, Propagator propagator) except -1
    @cython.locals(propagator=Propagator)
    cdef int _enqueue(self, int64_t number) except -1
    cdef int64_t _dequeue(self) noexcept
    @cython.locals(propagator=Propagator)
    cdef int _wake(self, int64_t variable, int events) except -1
    @cython.locals(propagator=Propagator, budget=int64_t, _=int64_t)
    cpdef bint propagate(self) except -1
    @cython.locals(variable=int64_t)
    cdef int _blame(self, Propagator propagator) except -1
    @cython.locals(follower=int64_t)
    cdef inline int64_t _next_to_run(self) noexcept
    cdef int _clear_queue(self) noexcept
