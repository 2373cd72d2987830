"""News of incidents, for the owner's phone. Each URL has its own queue, so none waits for another."""

import asyncio
import contextlib
import hashlib
import logging
import time
from collections.abc import Awaitable, Callable, Sequence

from agent.config.notify import Target
from agent.core.faults import Fault
from agent.core.incident import Incident, Notice
from agent.outputs.mailbox import Mailbox, Message
from agent.transport.courier import Courier, NotSent

log = logging.getLogger(__name__)

_FIRST_RETRY, _SLOWEST_RETRY = 2.0, 30.0
_FINISH_WITHIN = 5.0
_LATE = 120.0
"""Seconds after which a message says how old it is."""


class Notifier:
    """For the event loop alone."""

    def __init__(
        self,
        restored: Sequence[Mailbox],
        keep: Callable[[list[Mailbox]], None],
        written: Callable[[], Awaitable[object]],
    ) -> None:
        """`keep` stores the mailboxes, and what `written` returns is done once they are on the disk."""
        self._keep, self._written = keep, written
        self._mailboxes = {each.digest: each for each in restored}
        self._senders: dict[str, _Sender] = {}

    async def configure(self, targets: Sequence[Target]) -> None:
        wanted = await asyncio.to_thread(_by_digest, targets)
        # They stay listed while they finish, so that news of this moment still reaches their mailboxes.
        await asyncio.gather(*(each.stop() for key, each in self._senders.items() if key not in wanted))
        left = {each.name: each for key, each in self._mailboxes.items() if key not in wanted}
        mailboxes, senders = {}, {}
        for digest, same in wanted.items():
            name = same[0].name
            # Another URL of the same service in the same place is a corrected one.
            mailbox = self._mailboxes.get(digest) or left.pop(name, None) or Mailbox(digest, name)
            mailbox.digest, mailbox.name = digest, name
            sender = self._senders.get(digest) or _Sender(same, mailbox, self._save, self._written)
            sender.targets = same
            mailboxes[digest], senders[digest] = mailbox, sender
        for gone in left.values():
            if gone.waiting:
                log.warning(
                    "%s was removed. Its %d waiting message(s) go unsent.", gone.name, len(gone.waiting)
                )
        self._mailboxes, self._senders = mailboxes, senders
        self._save()

    def tell(self, notices: Sequence[Notice], incidents: Sequence[Incident]) -> None:
        if notices:
            for sender in self._senders.values():
                sender.take(notices, {each.id for each in incidents})
            self._save()

    @property
    def fault(self) -> Fault | None:
        return "notify_failed" if any(each.failing for each in self._senders.values()) else None

    async def stop(self) -> None:
        await asyncio.gather(*(each.stop() for each in self._senders.values()))

    def _save(self) -> None:
        self._keep(list(self._mailboxes.values()))


class _Sender:
    """Empties one mailbox, in order."""

    def __init__(
        self,
        targets: Sequence[Target],
        mailbox: Mailbox,
        save: Callable[[], None],
        written: Callable[[], Awaitable[object]],
    ) -> None:
        self.targets, self._mailbox, self._save, self._written = targets, mailbox, save, written
        self.failing = self._overflowing = self._sending = self._stopping = False
        self._news = asyncio.Event()
        self._task = asyncio.create_task(self._run())

    def take(self, notices: Sequence[Notice], open_ids: set[str]) -> None:
        for notice in notices:
            if self._mailbox.offer(notice, time.time(), wanted=any(t.wants(notice) for t in self.targets)):
                self._news.set()
        if self._mailbox.trim(open_ids) and not self._overflowing:
            self._overflowing = True
            log.error("%s: too many messages wait. The least urgent are dropped.", self._mailbox.name)

    async def stop(self) -> None:
        """A message on its way may finish, or the next start would repeat it."""
        self._stopping = True
        if self._sending:
            await asyncio.wait([self._task], timeout=_FINISH_WITHIN)
        self._task.cancel()
        await asyncio.wait([self._task])

    async def _run(self) -> None:
        """The first round is made even with nothing to send, so that a bad URL shows before it is needed."""
        pause = _FIRST_RETRY
        while True:
            self._news.clear()
            try:
                await self._deliver()
                pause = _FIRST_RETRY
            except NotSent as error:
                self._failed(str(error))
            except Exception as error:  # Or this target would never be sent to again.
                self._failed(f"unexpected {type(error).__name__}. Please report this fault")
            if self._stopping:
                return
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(pause if self._mailbox.waiting else None):
                    await self._news.wait()
            pause = min(2 * pause, _SLOWEST_RETRY) if self.failing else _FIRST_RETRY

    async def _deliver(self) -> None:
        mailbox = self._mailbox
        async with Courier.to(self.targets[0].url) as courier:
            while mailbox.waiting and not self._stopping:
                message = mailbox.waiting[0]
                # What is sent before it is stored would be news again after a crash.
                await self._written()
                self._sending = True
                try:
                    await courier.send(message.title, _body(message), message.tone)
                finally:
                    self._sending = False
                mailbox.waiting = [each for each in mailbox.waiting if each is not message]
                self._save()
                if self.failing:
                    log.info("%s: messages are delivered again.", mailbox.name)
                self.failing = self._overflowing = False
            self._news.clear()

    def _failed(self, problem: str) -> None:
        if not self.failing:
            log.error("%s: %s. Messages wait, and are tried again.", self._mailbox.name, problem)
        self.failing = True


def _body(message: Message) -> str:
    age = time.time() - message.made_at
    return message.body + (f"\n(Delayed: this was {age / 60:.0f} min ago.)" if age >= _LATE else "")


def _by_digest(targets: Sequence[Target]) -> dict[str, list[Target]]:
    """A URL that is listed twice gets each message once. The digest is slow, as a password may be short."""
    found: dict[str, list[Target]] = {}
    for target in targets:
        digest = hashlib.pbkdf2_hmac("sha256", target.url.reveal().encode(), b"rigtherm notify", 50_000, 8)
        found.setdefault(digest.hex(), []).append(target)
    return found
