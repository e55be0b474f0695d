% Division that truncates, powers, and partial functions inside disjunctions.
var -7..7: a;
var -3..3: b;
array[-1..1] of var 0..1: bits;
constraint a div b = -2 \/ a mod b = -1 \/ (b = 0 /\ abs(a) = 5);
constraint bits[b] = 1 \/ sum(bits) = 0;
constraint pow(b, 3) <= max([a, b, a * b]) + 9;
constraint a in {-7, -5, -4, 0, 1, 4, 5, 6} xor b > 2;
solve satisfy;
