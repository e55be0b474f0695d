"""`python -m dbs_check PROOF`."""

from dbs_check.command import main

raise SystemExit(main())
