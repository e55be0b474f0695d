% Jobs on agents of limited capacity: sums of tests x = v.
int: agents = 3;
int: jobs = 9;
array[1..jobs] of var 1..agents: agent;
array[1..jobs, 1..agents] of int: cost =
  array2d(1..jobs, 1..agents, [(j * j * a + 5 * a) mod 17 | j in 1..jobs, a in 1..agents]);
constraint forall(a in 1..agents)(sum(j in 1..jobs)((2 + (j * a) mod 7) * (agent[j] = a)) <= 15);
var int: total;
constraint total = sum(j in 1..jobs)(cost[j, agent[j]]);
solve minimize total;
