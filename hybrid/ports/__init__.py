"""The narrow interfaces through which constraints, heuristics and users' code reach a search."""
