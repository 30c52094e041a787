"""``python -m nx_subgraph_ot`` is the command line."""

from ._cli import main

if __name__ == "__main__":
    main()
