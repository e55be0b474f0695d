% Tasks whose durations may be zero, on a resource of variable size and on a strict machine.
include "globals.mzn";
array[0..2] of var 0..2: start;
array[0..2] of var 0..2: duration;
var 0..2: demand;
var -1..2: capacity;
constraint sum(duration) = 3 /\ start[0] < start[1];
constraint cumulative(start, duration, array1d(0..2, [1, demand, 2]), capacity);
constraint disjunctive_strict([start[0], start[2]], [duration[0], duration[2]]);
solve satisfy;
