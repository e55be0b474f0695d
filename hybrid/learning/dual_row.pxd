cimport cython
from libc cimport math
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp cimport atoms
from hybrid.cp.history cimport History
from hybrid.cp.store cimport Propagator, Store
from hybrid.learning.mirror cimport mirror_values
from hybrid.lp.columns cimport ColumnMap

cdef int _VALUE, _INDICATOR
cdef double _ROUNDING, _INFINITY

cdef class DualRow(Propagator):
    cdef int64_t[::1] premises
    cdef double[::1] weights
    cdef dict sources
    cdef readonly int64_t count
    cdef readonly double error
    cpdef bint propagate(self) except -1
    cpdef int add(self, int64_t atom, double weight) except -1
    @cython.locals(column=int64_t, size=double, reach=double, key=int64_t)
    cpdef int read_columns(self, ColumnMap columns) except -1
    @cython.locals(place=int64_t)
    cpdef int read_values(self, int64_t variable, list values, double[::1] reduced_costs) except -1
    cdef int read_value(self, int64_t variable, int64_t value, double reduced) except -1
    @cython.locals(is_inside=bint)
    cdef int add_unless_settled(self, int64_t atom, double weight) except -1
    @cython.locals(order=int64_t[::1], place=int64_t, dropped=double, weight=double)
    cpdef double state(self, double spare, int64_t source) except -1
    @cython.locals(variable=int64_t)
    cpdef bint adopt(self, Store filtered, uint8_t[::1] has_indicators) except -1
    cpdef int explain(self, int64_t atom, int64_t hint) except -1
    cdef bint is_costly(self) noexcept
    cdef int64_t source(self, int64_t hint) noexcept
