predicate float_in(var float: x, float: a, float: b);
predicate float_dom(var float: x, array[int] of float: as);
