% A knapsack with conflicts, maximised under a Boolean search annotation.
array[1..12] of var bool: take;
constraint sum(i in 1..12)((3 + (i * i) mod 11) * take[i]) <= 30;
constraint forall(i in 1..9 where i mod 2 = 1)(take[i] -> not take[i + 3]);
solve :: bool_search(take, input_order, indomain_max) maximize sum(i in 1..12)((5 + (7 * i) mod 13) * take[i]);
