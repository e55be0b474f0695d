cimport cython
from libc cimport math
from libc.stdint cimport int32_t, int64_t

cdef double _INFINITY, _ROUNDING, _DUAL_TOLERANCE, _DUAL_NOISE, _LARGEST_BOUND

@cython.final
cdef class LinearProgram:
    cdef readonly object highs
    cdef public object poll
    cdef readonly int64_t column_count, row_count, entry_count, iterations, solves, changed_count, shape
    cdef readonly double bound, objective, cost_scale
    cdef public double effort, most_effort
    cdef readonly bint is_ray, used_tolerance, is_strict
    cdef readonly double[::1] costs, lower, upper, row_lower, row_upper, entry_value
    cdef readonly double[::1] values, duals, reduced_costs, activities, magnitude
    cdef readonly int32_t[::1] entry_row, entry_column, changed
    cdef dict options
    cdef double[::1] column_size, is_choice, least
    cdef bint has_column_sizes, has_choices

    cpdef int set_bounds(self, int64_t column, double lower, double upper) except -1
    @cython.locals(column=int64_t)
    cdef _send_bounds(self)
    cpdef set_row_bounds(self, int64_t row, double lower, double upper)
    @cython.locals(place=int64_t)
    cpdef list probe(self, list changes, double limit, int64_t iterations, bint of_rows=*)
    @cython.locals(values=list, column=int64_t, entry=int64_t)
    cdef _read_primal(self, solution)
    @cython.locals(row=int64_t, dual=double)
    cdef _read_duals(self, list duals, double scale)
    @cython.locals(moved=bint, row=int64_t)
    cdef bint _lower_choice_duals(self) noexcept
    @cython.locals(total=double, size=double, slack=double, term=double, limit=double, largest=double)
    cdef double _lagrangian_bound(self) except? -1
    cdef double _column_size(self, int64_t column) except -1
