% The standard library has no reified circuit. Here a walk from the first city must return at its last step only.
predicate fzn_circuit_reif(array[int] of var int: x, var bool: b) =
  if length(x) < 2 then b = (length(x) = 0)
  else
    let {
      int: n = length(x);
      int: first = min(index_set(x));
      int: last = max(index_set(x));
      array[first..last] of var first..last: next =
        array1d(first..last, [max(first, min(last, x[i])) | i in first..last]);
      array[0..n] of var first..last: walk;
      constraint walk[0] = first;
      constraint forall(k in 1..n)(walk[k] = next[walk[k - 1]]);
    } in b <-> (
      forall(i in first..last)(x[i] in first..last) /\ forall(k in 1..n - 1)(walk[k] != first) /\ walk[n] = first
    )
  endif;
