cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.precedences cimport Precedences
from hybrid.cp.store cimport Store

@cython.locals(excess=int64_t, variable=int64_t, coefficient=int64_t, key=int64_t, weight=int64_t, width=int64_t,
               most=int64_t, least=int64_t, atom=int64_t, switches=list, wide=list, members=list, room=int64_t,
               precedences=Precedences)
cpdef bint post_in_bulk(Store store, object total, int64_t sign, object limit, object condition) except -1

@cython.locals(dear=list, cheap=list, value=int64_t, variable=int64_t)
cdef tuple _two_valued(Store store, object lookup, int64_t sign)
