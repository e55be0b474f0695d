cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Store
from relaxations.lp cimport LinearProgram

cdef int _VALUE, _INDICATOR, _COMPOUND

cdef class Compounds:
    cpdef bint is_on(self, int64_t variable, int64_t value) except -1
    cpdef bint may_be_on(self, int64_t variable, int64_t value) except -1
    cpdef bint switch_on(self, int64_t variable, int64_t value) except -1
    cpdef bint switch_off(self, int64_t variable, int64_t value) except -1

@cython.final
cdef class ColumnMap:
    cdef readonly Store store
    cdef readonly LinearProgram lp
    cdef readonly int64_t[::1] kind, variable, value, owner
    cdef public object table, pseudo_costs
    cdef readonly int64_t version
    cdef readonly dict compounds
    cdef dict positions
    cdef int64_t _last_owner
    cdef Compounds _last_compounds

    cpdef tuple key(self, int64_t column)
    cdef Compounds _compounds_of(self, int64_t column)
    @cython.locals(lower=double, upper=double, compounds=Compounds)
    cpdef bint synchronise(self) except -1
    @cython.locals(consistent=bint)
    cpdef bint filter(self, double gap) except -1
    cpdef bint switch_off(self, int64_t column) except -1
    cpdef bint switch_on(self, int64_t column) except -1
    cpdef list fractional(self, double tolerance=*)
    @cython.locals(column=int64_t, place=Py_ssize_t, is_listed=bint)
    cpdef list splittable(self, candidates)
    cpdef dict assignment(self)
