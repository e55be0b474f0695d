% Entry i counts the entries that equal i. The witness is not printed, and must not repeat solutions.
include "count_fn.mzn";
array[0..3] of var 0..3: s;
constraint forall(i in 0..3)(s[i] = count(s, i));
constraint let { var 0..9: witness } in witness > s[0];
solve satisfy;
