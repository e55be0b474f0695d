% Global constraints as conditions.
include "globals.mzn";
array[0..2] of var 0..2: x;
array[1..5] of var bool: holds;
constraint holds[1] <-> all_different(x);
constraint holds[2] <-> table([x[0], x[1]], [|0, 1|2, 2|]);
constraint holds[3] <-> inverse(x, x);
constraint holds[4] <-> cumulative([x[i] | i in 0..2], [1, 2, 1], [1, 1, 2], 2);
constraint holds[5] <-> global_cardinality(x, [0, 1], [1, 1]);
solve satisfy;
