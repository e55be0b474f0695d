"""Makes a flat model smaller and tighter before the search. `pipeline.presolve` is the way in."""
