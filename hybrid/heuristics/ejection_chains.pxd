cimport cython
from libc cimport math
from libc.stdint cimport int32_t, int64_t, uint64_t

from relaxations cimport bits

cdef int _DEPTH

@cython.final
cdef class EjectionChains:
    cdef int64_t group_count, row_count, violated, follower, closer, depth
    cdef readonly int64_t steps
    cdef uint64_t state
    cdef double cost, follower_change, closer_change
    cdef public double best_cost
    cdef int32_t[::1] group, first_option, first_entry, entry_row, first_user, user_option, moved
    cdef readonly int32_t[::1] chosen, best
    cdef double[::1] costs, reduced_costs, entry_value, user_value, lower, upper, activity, prices
    cdef readonly double[::1] weights

    cdef int _note_if_best(self) except -1
    cdef double _random(self) noexcept
    cdef double _excess(self, int64_t row, double activity) noexcept
    @cython.locals(change=double, before=double, after=double)
    cdef double _shift(self, int64_t option, double sign) noexcept
    @cython.locals(change=double)
    cdef double _choose(self, int64_t option) noexcept
    @cython.locals(worst=int64_t, most=double, penalty=double)
    cdef int64_t _worst_row(self, int64_t option, int64_t left) noexcept
    @cython.locals(change=double, leaving=double, hope=double, current=int64_t, option=int64_t, row=int64_t)
    cdef int _consider(self, int64_t group, int64_t first, int64_t end) noexcept
    @cython.locals(too_much=bint, option=int64_t, group=int64_t)
    cdef int64_t _find_follower(self, int64_t row, double room) noexcept
    @cython.locals(change=double, least=double, kept=int64_t, row=int64_t, left=int64_t)
    cdef int _chain(self, int64_t option, double allowance) noexcept
    @cython.locals(was_feasible=bint, group=int64_t, option=int64_t, allowance=double)
    cpdef bint sweep(self, double temperature, double pace) except -1
