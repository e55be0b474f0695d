cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.chooser cimport Chooser
from hybrid.cp.store cimport Store

cdef int64_t _LATE

cdef class Dispatcher(Chooser):
    cdef int64_t[::1] starts, durations, demands, resource, ready
    @cython.locals(task=int64_t, start=int64_t, least=int64_t)
    cpdef int64_t choose(self) except? -1
    @cython.locals(task=int64_t, best=int64_t, least=int64_t)
    cdef int64_t place(self, int64_t start) except? -1
    cdef inline bint is_sure(self, int64_t task) noexcept
    @cython.locals(may_run=bint)
    cdef inline bint is_open(self, int64_t task) noexcept
    cdef inline int64_t earliest(self, int64_t task) noexcept
