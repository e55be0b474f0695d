"""The MiniZinc backend: FlatZinc in, MiniZinc's output protocol out. Its interface is `dbs minizinc`.

`parser` reads a file into the records of `flatzinc`. `translation` makes a `hybrid.Model` of them, with the
meanings in `predicates`, and `search` a strategy. `solving` runs it and `protocol` prints. `library/` tells
the MiniZinc compiler which constraints to hand over whole, and `install` tells it where we are.
"""
