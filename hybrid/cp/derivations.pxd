cimport cython
from libc.stdint cimport int64_t, uint8_t

from hybrid.cp cimport atoms

cdef int64_t _FACTS, _OUTSIDE, _ATOMS, _HINTS, _HEADER, _WHATEVER_FOLLOWS

@cython.final
cdef class Derivations:
    cdef int64_t[::1] records, start
    cdef uint8_t[::1] is_written
    cdef readonly int64_t length, count
    cdef int64_t first, unwritten_facts
    cdef dict outside
    cdef inline int _append(self, int64_t number) except -1
    cdef int64_t begin(self, int64_t size) except? -1
    cdef int64_t begin_facts(self) except? -1
    cdef int add_atom(self, int64_t atom) except -1
    cdef int add_hint(self, int64_t source, int64_t atom) except -1
    cdef int add_nogood_hint(self, int64_t source, int64_t atom) except -1
    cpdef int64_t add_outside(self, object reason) except? -1
    @cython.locals(number=int64_t, source=int64_t, place=int64_t, stack=list, found=list)
    cdef list _needed(self, object sources)
    @cython.locals(number=int64_t, place=int64_t, start=int64_t, source=int64_t, members=list, hints=list)
    cpdef list take(self, object sources)

cdef list _fields(int64_t atom)
