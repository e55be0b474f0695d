cimport cython
from libc cimport math
from libc.stdint cimport int32_t, int64_t

cdef double _NEGLIGIBLE, _LARGEST_MESSAGE, _DAMPING

@cython.final
cdef class KnapsackBeliefs:
    cdef readonly int64_t steps
    cdef int32_t[::1] group, first_option, first_user, user_option
    cdef int64_t[::1] sizes, capacities
    cdef double[::1] reduced_costs, prices, messages, chances, forward
    cdef double[:, ::1] backward
    cdef readonly double[::1] fields

    @cython.locals(others=double)
    cdef double _chance(self, int64_t user) noexcept
    @cython.locals(low=int64_t, high=int64_t, size=int64_t, stage=int64_t, taken=double, left=double, chance=double)
    @cython.locals(message=double, weight=double, decay=double, capacity=int64_t)
    cdef int _update_row(self, int64_t row, double temperature) noexcept
    cpdef int sweep(self, double temperature, double reinforcement) except -1
