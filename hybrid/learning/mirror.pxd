cimport cython
from libc.stdint cimport int64_t

from hybrid.cp.store cimport Store

@cython.locals(variable=int64_t, has_holes=bint)
cpdef bint mirror(Store source, Store target, int64_t count) except -1
@cython.locals(first=int64_t)
cpdef bint mirror_values(Store source, Store target, int64_t variable) except -1
