"""`python -m benchmarks COMMAND`."""

import sys

from benchmarks import paper

if __name__ == "__main__":
    if sys.argv[1:2] != ["paper"]:
        sys.exit("usage: python -m benchmarks paper [--help]")
    sys.exit(paper.main(sys.argv[2:]))
