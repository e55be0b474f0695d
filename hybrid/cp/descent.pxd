cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Propagator, Store

cdef int _EQUAL, _UNEQUAL, _AT_MOST, _ABOVE, _VARIABLE, _RELATION, _VALUE, _FORCED, _NOGOOD_BRANCHES

cdef bint impose(Store store, int64_t variable, int64_t relation, int64_t value) except -1
cdef bint is_entailed(Store store, int64_t variable, int64_t relation, int64_t value) except -1

cdef class Guide:
    cdef readonly Store store
    cdef readonly int64_t variable, relation, value, work
    cpdef bint choose(self) except -1
    cdef int failed(self, int64_t variable) except -1

@cython.final
cdef class Nogoods:
    cdef Store store
    cdef int64_t[:, :, ::1] rows
    cdef int64_t[::1] lengths
    cdef int64_t first_cell, count
    @cython.locals(row=int64_t, branch=int64_t)
    cdef bint enforce(self) except -1

@cython.final
cdef class Descent:
    cdef Store store
    cdef readonly Guide guide
    cdef Nogoods nogoods
    cdef Propagator objective
    cdef object on_leaf
    cdef int64_t[:, ::1] branch
    cdef readonly int64_t depth, nodes, fails
    cdef readonly bint is_exhausted
    @cython.locals(is_open=bint)
    cpdef run(self, int64_t nodes, int64_t fails)
    cdef bint replay(self) except -1
    cdef int extend(self) except -1
    cdef bint backtrack(self) noexcept
    cdef bint enter(self, int64_t row) except -1
    cdef bint propagate(self, bint with_objective) except -1
