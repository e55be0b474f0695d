% A shortest tour of cities that are numbered from 3.
include "circuit.mzn";
set of int: City = 3..9;
array[City, City] of int: distance =
  array2d(City, City, [(7 * i * j + 3 * (i + j) * (i + j)) mod 41 + 1 | i, j in City]);
array[City] of var City: next;
constraint circuit(next);
solve minimize sum(i in City)(distance[i, next[i]]);
