from libc.stdint cimport int64_t

from hybrid.cp.store cimport Store

cdef class Chooser:
    cdef readonly Store store
    cdef readonly int64_t work
    cpdef int64_t choose(self) except? -1
    cdef int failed(self) except -1
