cimport cython
from libc cimport math
from libc.stdint cimport int64_t

from hybrid.lp.columns cimport ColumnMap

cpdef double score(double down, double up, double least_gain) noexcept
@cython.locals(
    table="double[:, ::1]", column=int64_t, down_total=double, down_trials=double, up_total=double, up_trials=double
)
cpdef list rank(ColumnMap columns, list candidates, double least_gain)
@cython.locals(table="double[:, ::1]")
cpdef learn(ColumnMap columns, int64_t column, int64_t way, double unit_gain)
