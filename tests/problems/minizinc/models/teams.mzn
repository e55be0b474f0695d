% Set variables, which reach the solver as Booleans.
var set of 1..5: red;
var set of 1..5: blue;
constraint card(red) = 2 /\ card(blue) = 2 /\ card(red intersect blue) = 1;
constraint 1 in red /\ not (5 in red union blue);
solve satisfy;
