"""The `simopt` command. Each command imports the heavy libraries only when it runs."""

import atexit
import gc
import sys

from simopt.errors import InputError, SimoptError


def main() -> None:
    """Run a command. Exit 0 with an answer, 1 with none or a failed check, 2 on bad input."""
    # Loading the libraries makes many objects and no garbage. Looking for some, then and at the
    # exit, takes a fifth of a short command's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from simopt.cli.app import app

    try:
        app(prog_name="simopt")
    except SimoptError as error:
        print(f"simopt: {error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("simopt: out of memory. Use fewer scenarios, periods or levels.", file=sys.stderr)
        sys.exit(1)
