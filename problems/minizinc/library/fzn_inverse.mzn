% Each array comes with the number from which its values count.
predicate dbs_inverse(array[int] of var int: f, int: first_f, array[int] of var int: invf, int: first_invf);

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  if length(f) = 0 \/ length(invf) = 0 then length(f) = length(invf)
  else dbs_inverse(f, min(index_set(invf)), invf, min(index_set(f)))
  endif;
