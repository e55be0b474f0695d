% Set variables become Booleans.
include "nosets.mzn";

% The opposite of a comparison of floats is strict, so only the direction that the model needs is asked for.
predicate float_eq_imp(var float: a, var float: b, var bool: r);
predicate float_ne_imp(var float: a, var float: b, var bool: r);
predicate float_le_imp(var float: a, var float: b, var bool: r);
predicate float_lt_imp(var float: a, var float: b, var bool: r);
predicate float_lin_eq_imp(array[int] of float: as, array[int] of var float: bs, float: c, var bool: r);
predicate float_lin_ne_imp(array[int] of float: as, array[int] of var float: bs, float: c, var bool: r);
predicate float_lin_le_imp(array[int] of float: as, array[int] of var float: bs, float: c, var bool: r);
predicate float_lin_lt_imp(array[int] of float: as, array[int] of var float: bs, float: c, var bool: r);
