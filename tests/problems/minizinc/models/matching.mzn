% Two views of a matching, whose index sets start at different numbers, and a table of allowed pairs.
include "globals.mzn";
array[-1..2] of var 5..8: room;
array[5..8] of var -1..2: guest;
array[1..2] of var bool: lit;
constraint inverse(room, guest);
constraint table([room[0], guest[8]], [|5, 1|6, 2|8, 0|7, -1|9, 9|]);
constraint table(lit, [|true, false|true, true|false, false|]);
constraint lit[1] -> room[2] > 6;
solve satisfy;
