"""What the command line tells its user."""

import sys


def say(message: str) -> None:
    """Print one line on standard error."""
    print("swallowlab:", " ".join(message.split()), file=sys.stderr, flush=True)
