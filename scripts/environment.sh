# Sourced by the other shell scripts: makes .venv if need be, and installs simopt into it.
# Set EXTRAS first, such as "[test]". Set PYTHON to choose the interpreter.
root=$(cd "$(dirname "$0")/.." && pwd)
bin="$root/.venv/bin"
# The install compiles nothing ahead, so modules must be allowed to cache themselves.
unset PYTHONDONTWRITEBYTECODE
stamp="$root/.venv/installed${EXTRAS:-}"

if [ ! -x "$bin/pip" ]; then
    for python in ${PYTHON:-python3 python3.13 python3.12 python3.11 python} ""; do
        if [ -z "$python" ]; then
            echo "simopt needs Python 3.11 or later. Set PYTHON to its path." >&2
            exit 2
        fi
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
    done
    "$python" -m venv "$root/.venv" >&2
fi
if ! cmp -s "$root/setup.cfg" "$stamp"; then
    echo "Installing simopt into .venv ..." >&2
    "$bin/pip" install --quiet --no-compile --disable-pip-version-check --editable "$root${EXTRAS:-}" >&2
    cp "$root/setup.cfg" "$stamp"
fi
