cimport cython
from libc.stdint cimport int64_t

cdef int64_t _EARLIEST

@cython.final
cdef class SerialScheme:
    cdef int64_t[::1] releases, capacities, first_arc, tails, lags, first_task, resources, offsets, lengths, demands
    cdef int64_t[::1] first_edge, end_edge, edge, load, times, stack
    cdef readonly int64_t steps
    @cython.locals(resource=int64_t, position=int64_t, height=int64_t)
    cpdef schedule(self, int64_t[::1] order)
    @cython.locals(time=int64_t, arc=int64_t, task=int64_t, fitting=int64_t, stretch=int64_t, later=int64_t,
                   start=int64_t)
    cdef int64_t place(self, int64_t node) noexcept
    @cython.locals(stretch=int64_t)
    cdef inline int64_t stretch_at(self, int64_t resource, int64_t time) noexcept
    @cython.locals(stretch=int64_t, room=int64_t)
    cdef inline int64_t fit(self, int64_t task, int64_t start) noexcept
    @cython.locals(later=int64_t)
    cdef int64_t split(self, int64_t resource, int64_t time) noexcept
