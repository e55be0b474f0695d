% Four jobs on three machines, with a search annotation in two phases.
include "disjunctive.mzn";
array[1..4, 1..3] of int: duration = [|3, 2, 4|2, 5, 0|4, 1, 3|2, 3, 3|];
array[1..4, 1..3] of int: machine = [|1, 2, 3|1, 3, 2|2, 1, 3|3, 2, 1|];
array[1..4, 1..3] of var 0..32: start;
var 0..32: makespan = max(j in 1..4)(start[j, 3] + duration[j, 3]);
constraint forall(j in 1..4, k in 1..2)(start[j, k] + duration[j, k] <= start[j, k + 1]);
constraint forall(m in 1..3)(disjunctive(
  [start[j, k] | j in 1..4, k in 1..3 where machine[j, k] = m],
  [duration[j, k] | j in 1..4, k in 1..3 where machine[j, k] = m]
));
solve :: seq_search([
  int_search(start, smallest, indomain_split), int_search([makespan], input_order, indomain_min)
]) minimize makespan;
