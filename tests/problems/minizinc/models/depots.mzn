% Depots with fixed costs and continuous flows.
array[1..3] of float: rent = [4.5, 6.25, 3.0];
array[1..3] of float: size = [5.5, 9.0, 4.0];
array[1..2] of float: need = [4.5, 4.75];
array[1..3, 1..2] of float: price = [|1.0, 2.5|1.5, 1.25|3.0, 0.5|];
array[1..3] of var bool: open;
array[1..3, 1..2] of var 0.0..9.0: flow;
constraint forall(c in 1..2)(sum(d in 1..3)(flow[d, c]) >= need[c]);
constraint forall(d in 1..3)(sum(c in 1..2)(flow[d, c]) <= size[d] * open[d]);
constraint flow[1, 1] <= 3.0 \/ flow[3, 2] <= 2.0;
solve minimize sum(d in 1..3)(rent[d] * open[d] + sum(c in 1..2)(price[d, c] * flow[d, c]));
