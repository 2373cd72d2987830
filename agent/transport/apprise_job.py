"""The child process that holds Apprise. It reads lines of JSON: a URL, and then messages for it.

It answers each with a line that says what went wrong, or an empty one. Apprise's own words may quote the
URL, so none of them is passed on.
"""

import json
import logging
import re
import signal
import sys

PATIENCE = 30
"""Seconds for one answer."""
_NO_EXTRA = (
    "this needs Apprise, from the `notify` extra. In a checkout of rigtherm, run: "
    f"{sys.executable} -m pip install '.[notify]' (for a wheel, put its path in place of the dot)"
)
_BAD_URL = (
    "Apprise does not accept this as one URL. Compare it with its service's form at https://appriseit.com, "
    "and write punctuation in a password as %40, %2F and so on"
)


class _Cause(logging.Handler):
    """Reads the cause of a failure out of Apprise's warnings."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        if status := re.search(r"\berror=([1-5]\d\d)\b", record.getMessage()):
            self.text = f"it answered with HTTP status {status[1]}. Check the URL and its token"
        elif "connection error" in record.getMessage().lower():
            self.text = "the connection failed. Check the address, the network and the service"


def main() -> None:
    answers, sys.stdout = sys.stdout, sys.stderr

    def answer(problem: str) -> None:
        signal.alarm(0)
        print(problem, file=answers, flush=True)

    try:
        import apprise
    except ImportError:
        return answer(_NO_EXTRA)
    logging.getLogger("apprise").addHandler(cause := _Cause(logging.WARNING))
    service = apprise.Apprise()
    if not service.add(json.loads(sys.stdin.readline())) or len(service) != 1:
        return answer(_BAD_URL)
    answer("")
    for line in sys.stdin:
        signal.alarm(2 * PATIENCE)  # Ends a hang even if the daemon has been killed.
        title, body, kind = json.loads(line)
        cause.text = "it did not take the message. Check the URL, its login and the service"
        sent = service.notify(body, title, apprise.NotifyType(kind), body_format=apprise.NotifyFormat.TEXT)
        answer("" if sent else cause.text)
    return None


if __name__ == "__main__":
    main()
    sys.stdin.read()  # The parent ends it, and so never signals a process that is gone.
