% Shifts by name, with counts and a pattern that the standard library decomposes.
include "globals.mzn";
enum Shift = {Day, Night, Off};
array[1..6] of var Shift: shift;
var 0..6: nights;
constraint global_cardinality(shift, [Day, Off], [2, 1], [3, 2]);
constraint global_cardinality(shift, [Night, Night], [nights, nights]);
constraint global_cardinality_closed(shift[1..2], [Day, Night], [0, 0], [2, 1]);
constraint regular([s + 0 | s in shift], 2, 3, [|1, 2, 1|0, 2, 1|], 1, {1, 2});
solve satisfy;
