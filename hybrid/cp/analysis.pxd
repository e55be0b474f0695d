cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from hybrid.cp cimport atoms
from hybrid.cp.derivations cimport Derivations
from hybrid.cp.history cimport History
from hybrid.cp.store cimport Propagator, Store
from relaxations cimport bits

cdef int _DECISION, _DEEPEST, _MEMBER, _RESOLVED, _DROPPED, _FOLLOWS, _STANDS, _TRACED, _TRACED_AS_MEMBER

@cython.final
cdef class Analysis:
    cdef Store store
    cdef History history
    cdef Derivations derivations
    cdef int64_t[::1] needed, touched, resolved, nogood, strongest, level_stamp
    cdef uint8_t[::1] flags
    cdef readonly int64_t size, levels, back_level, source, steps
    cdef int64_t touched_count, met_count, resolved_count, open_count, level, stamp, switch
    cdef int64_t failed_cause, failed_hint, failed_atom
    cdef uint64_t level_mask

    @cython.locals(propagator=Propagator, position=int64_t, place=int64_t)
    cdef int learn_from_failure(self) except -1
    @cython.locals(position=int64_t)
    cdef int learn_from_assumption(self, int64_t atom) except -1
    @cython.locals(place=int64_t)
    cdef int _begin(self) except -1
    cdef inline int _touch(self, int64_t position, int flag) noexcept
    cdef inline int64_t _as_event(self, int64_t position, int64_t atom) noexcept
    @cython.locals(place=int64_t)
    cdef int _need_premises(self) except -1
    @cython.locals(propagator=Propagator)
    cdef int _explain(self, int64_t position, int64_t atom) except -1
    cdef int _resolve(self, int64_t position) except -1
    @cython.locals(place=int64_t)
    cdef int _minimise(self) except -1
    @cython.locals(place=int64_t, propagator=Propagator, follows=bint)
    cdef bint _follows(self, int64_t position, int64_t atom, int64_t depth) except -1
    cdef inline bint _is_covered(self, int64_t position, int64_t atom) noexcept
    @cython.locals(place=int64_t, count=int64_t)
    cdef int _gather(self, int64_t first) except -1
    cdef int64_t _merged(self, int64_t atom) noexcept
    @cython.locals(place=int64_t)
    cdef int _find_levels(self) except -1
    @cython.locals(place=int64_t)
    cdef int _write(self) except -1
    @cython.locals(place=int64_t)
    cdef int _trace(self, int64_t position, int64_t atom, int flag) except -1
    @cython.locals(propagator=Propagator)
    cdef int _hint(self, int64_t cause, int64_t hint, int64_t atom) except -1
    @cython.locals(position=int64_t)
    cdef int settle_root(self, bint has_failed) except -1
