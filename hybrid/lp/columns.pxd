cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Store
from relaxations.lp cimport LinearProgram

cdef int _VALUE, _INDICATOR, _EDGE

@cython.final
cdef class ColumnMap:
    cdef readonly Store store
    cdef readonly LinearProgram lp
    cdef readonly int64_t[::1] kind, variable, value, city, mirror, cell
    cdef public object table, pseudo_costs
    cdef readonly int64_t version
    cdef dict positions

    cpdef tuple key(self, int64_t column)
    cdef bint _edge_is_used(self, int64_t column) noexcept
    @cython.locals(lower=double, upper=double)
    cpdef bint synchronise(self) except -1
    @cython.locals(consistent=bint)
    cpdef bint filter(self, double gap) except -1
    cpdef bint switch_off(self, int64_t column) except -1
    cpdef bint switch_on(self, int64_t column) except -1
    cpdef list fractional(self, double tolerance=*)
    cpdef dict assignment(self)

cpdef bint join_cities(Store store, int64_t cells, int64_t first, int64_t second) except -1
