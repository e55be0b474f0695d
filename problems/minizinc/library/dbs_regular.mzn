% The transitions come one after another, each as a state, a value and the next state.
predicate dbs_regular(array[int] of var int: x, array[int] of int: transitions, int: q0, array[int] of int: F);
