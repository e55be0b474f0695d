predicate float_in(var float: x, float: a, float: b);
predicate float_dom(var float: x, array[int] of float: as);

% MiniZinc 2.10 reifies a predicate only if these forms are declared.
predicate float_in_reif(var float: x, float: a, float: b, var bool: r);
predicate float_in_imp(var float: x, float: a, float: b, var bool: r);
predicate float_dom_reif(var float: x, array[int] of float: as, var bool: r);
predicate float_dom_imp(var float: x, array[int] of float: as, var bool: r);
