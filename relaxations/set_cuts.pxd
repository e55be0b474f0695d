cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from relaxations.graph cimport Graph

@cython.final
cdef class SetCut:
    cdef readonly list sets
    cdef readonly bytes key
    cdef readonly int64_t set_count, crossings
    cdef readonly int32_t[::1] members, starts
    cdef readonly uint8_t[::1] inside
    cdef public int64_t last_tight

@cython.final
cdef class CutCalculator:
    cdef int64_t[::1] mark
    cdef int64_t stamp

    cdef int _mark(self, SetCut cut, int64_t number) noexcept
    @cython.locals(total=double, cut=SetCut)
    cpdef slacks(self, list cuts, Graph support)
    @cython.locals(crossing=int64_t, within=int64_t, ends=int, lower=int64_t)
    cpdef int64_t choose_forms(self, SetCut cut, int32_t[::1] tails, int32_t[::1] heads) except? -1
    @cython.locals(cut=SetCut, weights=int32_t[::1], found=int64_t[:, ::1], count=int64_t, number=int64_t, ends=int)
    cpdef tuple entries(self, list cuts, int32_t[::1] tails, int32_t[::1] heads)
