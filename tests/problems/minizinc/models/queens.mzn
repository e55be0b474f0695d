% Queens that do not attack each other: all-different on shifted variables.
include "globals.mzn";
int: n = 6;
array[1..n] of var 1..n: q;
constraint all_different(q);
constraint all_different([q[i] + i | i in 1..n]) /\ all_different([q[i] - i | i in 1..n]);
solve :: int_search(q, first_fail, indomain_median) satisfy;
