"""`python -m simopt` is the `simopt` command."""

from simopt.cli import main

if __name__ == "__main__":
    main()
