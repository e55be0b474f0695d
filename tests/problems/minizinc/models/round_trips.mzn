% The decomposition of subcircuit leaves its own variables free: each trip has a great many completions.
include "subcircuit.mzn";
array[1..5] of var 1..5: next;
constraint subcircuit(next);
solve satisfy;
