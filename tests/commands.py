"""Running `utrp` as a user does."""

import subprocess
import sys


def words(*arguments):
    return [sys.executable, "-m", "utrp_mip", *map(str, arguments)]


def utrp_command(*arguments, code=0, **keywords):
    """Run the command, check its exit code, and return the finished process."""
    done = subprocess.run(words(*arguments), capture_output=True, text=True, **keywords)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stderr
    return done
