% FlatZinc counts every array from 1, so the number of the first city goes along.
predicate dbs_circuit(array[int] of var int: x, int: first);

predicate fzn_circuit(array[int] of var int: x) =
  if length(x) = 0 then true else dbs_circuit(x, min(index_set(x))) endif;
