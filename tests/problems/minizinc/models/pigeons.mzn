% No solution, for a reason that the compiler does not see.
include "all_different.mzn";
array[1..5] of var 1..6: hole;
constraint all_different(hole) /\ sum(hole) <= 14;
solve satisfy;
