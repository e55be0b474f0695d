cimport cython
from libc.stdint cimport int64_t

from hybrid.cp cimport atoms
from hybrid.cp.chooser cimport Chooser
from hybrid.learning.activity cimport Activity

cdef class Scan(Chooser):
    cdef int64_t[::1] variables
    cdef int64_t open_cell
    cdef Activity activity
    cdef double score(self, int64_t variable) noexcept
    @cython.locals(best=int64_t, least=double, position=int64_t)
    cdef int64_t best(self) except -2

cdef class Earliest(Scan):
    cdef double score(self, int64_t variable) noexcept
    cpdef int64_t choose(self) except? -1

cdef class Smallest(Scan):
    cdef double score(self, int64_t variable) noexcept
    cpdef int64_t choose(self) except? -1
