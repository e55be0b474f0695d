"""One folder a constraint: its data, evaluator, propagator, LP rows and SCIP translation."""
