"""One run of the command."""

import contextlib
import os
import select
import signal
import subprocess
import threading
import time

from agent.config.command import CommandSettings

GRACE = 0.5
"""From SIGTERM to SIGKILL."""
_INHERITED = ("PATH", "HOME", "USER", "LOGNAME", "LANG", "LC_ALL", "LC_CTYPE", "TZ", "TMPDIR")
_PIPE_BYTES = 1 << 16
_MOST_QUOTED = 200


def run_command(settings: CommandSettings, text: bytes, abandon: threading.Event) -> str | None:
    """Waits for the command. Returns what went wrong, if anything did."""
    try:
        process = subprocess.Popen(
            [settings.program, *settings.arguments],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            cwd=settings.folder,
            env={name: os.environ[name] for name in _INHERITED if name in os.environ},
            start_new_session=True,
        )
    except OSError as error:
        return f"it could not be started ({error.strerror}). Check that it is there, and its #! line"
    pipes = _Pipes(process, text)
    deadline = time.monotonic() + settings.timeout
    with contextlib.closing(pipes):
        # Its exit is awaited, and not the end of its output, which a child may hold open.
        while process.poll() is None:
            if abandon.is_set():
                _end_group(process)
                return "it was ended, because the daemon is stopping"
            if time.monotonic() >= deadline:
                _end_group(process)
                return f"it was ended after its timeout of {settings.timeout:g} s{pipes.last_words()}"
            pipes.exchange(0.02)
        if process.returncode < 0:
            return f"it was ended by signal {-process.returncode}{pipes.last_words()}"
        if process.returncode:
            return f"it exited with status {process.returncode}{pipes.last_words()}"
    return None


class _Pipes:
    """Feeds the input and keeps the end of the errors, however little it reads or much it writes."""

    def __init__(self, process: subprocess.Popen[bytes], text: bytes) -> None:
        assert process.stdin and process.stderr
        self._input, self._errors = process.stdin, process.stderr
        self._unsent, self._tail = text, b""
        self._poller = select.poll()
        self._poller.register(self._input, select.POLLOUT)
        self._poller.register(self._errors, select.POLLIN)

    def exchange(self, seconds: float) -> None:
        for descriptor, _ in self._poller.poll(1000 * seconds):
            if descriptor != self._errors.fileno():
                self._feed(descriptor)
            elif chunk := os.read(descriptor, _PIPE_BYTES):
                self._tail = (self._tail + chunk)[-4096:]
            else:
                self._poller.unregister(descriptor)

    def last_words(self) -> str:
        self.exchange(0)
        line = self._tail.decode(errors="replace").strip().rpartition("\n")[2]
        return line and f", saying {line[:_MOST_QUOTED]!r}"

    def close(self) -> None:
        self._input.close()
        self._errors.close()

    def _feed(self, descriptor: int) -> None:
        try:
            self._unsent = self._unsent[os.write(descriptor, self._unsent[: select.PIPE_BUF]) :]
        except BrokenPipeError:
            self._unsent = b""
        if not self._unsent:
            self._poller.unregister(descriptor)
            self._input.close()


def _end_group(process: subprocess.Popen[bytes]) -> None:
    # The leader is reaped last: until then no other group can be given its number.
    with contextlib.suppress(OSError):
        os.killpg(process.pid, signal.SIGTERM)
        time.sleep(GRACE)
        os.killpg(process.pid, signal.SIGKILL)
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(GRACE)
