cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.analysis cimport Analysis
from hybrid.cp.chooser cimport Chooser
from hybrid.cp.nogoods cimport Nogoods
from hybrid.cp.store cimport Store
from hybrid.learning.activity cimport Activity

cdef int _PAUSED, _SOLVED, _REFUTED, _DECISION
cdef int64_t _FIRST_REDUCTION, _REDUCTION_STEP, _LEAST_RUN
cdef double _RESTART_MARGIN

@cython.final
cdef class ConflictSearch:
    cdef readonly Store store
    cdef readonly Activity activity
    cdef readonly Analysis analysis
    cdef Nogoods nogoods
    cdef public Chooser chooser
    cdef public object consult
    cdef public int64_t next_consultation, restart_unit
    cdef readonly int64_t decisions, conflicts, passed_over
    cdef readonly list core
    cdef readonly bint is_refuted
    cdef int64_t[::1] assumptions
    cdef int64_t firm_count, restarted_at, luby_index, luby_length, next_reduction, reductions, chooser_work
    cdef double recent_levels, usual_levels
    cpdef double effort(self)
    cpdef int run(self, double effort, int64_t decisions, int64_t conflicts) except -1
    @cython.locals(wanted=int64_t[::1], place=int64_t, shared=int64_t, most=int64_t)
    cpdef assume(self, firm, yielding=*)
    @cython.locals(is_false=bint)
    cdef bint _take_assumption(self, int64_t atom) except -1
    cpdef bint settle_root(self) except -1
    cpdef int back_to(self, int64_t level) except -1
    cdef int64_t _next_decision(self) except? -1
    @cython.locals(place=int64_t)
    cdef bint _learn(self) except -1
    cdef bint _is_restart_due(self) noexcept
    cdef int _restart(self) except -1
    cdef inline bint _has_tried(self, int64_t conflicts) noexcept
