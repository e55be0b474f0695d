include "fzn_global_cardinality.mzn";

predicate fzn_global_cardinality_low_up(
  array[int] of var int: x, array[int] of int: cover, array[int] of int: lbound, array[int] of int: ubound
) =
  let {
    array[int] of int: values = [value | value in array2set(cover)];
    array[index_set(values)] of var 0..length(x): counts;
  } in
    fzn_global_cardinality(x, values, counts) /\
    forall(k in index_set(values), i in index_set(cover) where cover[i] = values[k])(
      lbound[i] <= counts[k] /\ counts[k] <= ubound[i]
    );
