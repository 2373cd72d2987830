import asyncio

import pytest

from agent.config.file import load_config
from agent.config.notify import Target
from agent.config.secrets import Secret
from agent.core.incident import Incident, Notice
from agent.outputs.mailbox import MOST_WAITING, Mailbox
from agent.outputs.notifier import Notifier
from model.errors import InputError
from tests.support.daemon import rigtherm
from tests.support.needs import eventually
from tests.support.receiver import TOKEN, Receiver


def notice(news, incident="a", severity="critical"):
    return Notice(news, Incident(incident, "", severity, "overheat", ("m",), news), news, ({"rack": "7"},))


def configured(folder, notify):
    path = folder / "config.yaml"
    path.write_text(f"devices: [{{name: m, source: 'miner://127.0.0.1:1'}}]\nnotify: {notify}\n")
    return path


def test_targets_choose_severities_and_labels(tmp_path):
    (tmp_path / "url").write_text("json://b\n")
    text = "['json://a', {url_file: url, severities: critical}, {url: 'json://c', labels: {rack: 8}}]"
    targets = load_config(configured(tmp_path, text)).notify
    assert targets[1].url.reveal() == "json://b"
    assert [each.wants(notice("opened")) for each in targets] == [True, True, False]
    assert [each.wants(notice("opened", severity="warning")) for each in targets] == [True, False, False]


@pytest.mark.parametrize("text", ["SECRET", "[{json://SECRET}]", "[{url_file: 'json://SECRET'}]", "[{}]"])
def test_a_mistake_does_not_show_the_url(tmp_path, text):
    with pytest.raises(InputError, match="notify") as caught:
        load_config(configured(tmp_path, text.replace("SECRET", TOKEN)))
    assert TOKEN not in str(caught.value)


def test_an_end_goes_only_to_who_was_told():
    mailbox = Mailbox("", "")
    assert not mailbox.offer(notice("ended"), 0, wanted=True)
    assert mailbox.offer(notice("opened"), 0, wanted=True)
    assert not mailbox.offer(notice("reminder"), 0, wanted=True)
    assert mailbox.offer(notice("ended"), 0, wanted=False)


def test_a_full_mailbox_keeps_a_standing_critical():
    mailbox = Mailbox("", "")
    mailbox.offer(notice("opened"), 0, wanted=True)
    for number in range(MOST_WAITING):
        mailbox.offer(notice("opened", str(number), "warning"), 0, wanted=True)
    assert mailbox.trim(()) == 1
    assert [each.incident for each in mailbox.waiting[:2]] == ["a", "1"]
    assert not mailbox.offer(notice("ended", "0"), 0, wanted=True)


def test_a_corrected_url_gets_what_waits_in_order_and_is_tried_again(caplog):
    async def story(receiver):
        notifier = Notifier((), lambda _: None, lambda: asyncio.sleep(0))
        await notifier.configure([Target(Secret(receiver.url("typo")), "phone")])
        notifier.tell([notice("opened"), notice("worsened"), notice("ended")], ())
        await notifier.configure([Target(Secret(receiver.url()), "phone")])
        await asyncio.to_thread(eventually, lambda: notifier.fault)
        receiver.status = 200
        await asyncio.to_thread(eventually, lambda: len(receiver.messages()) == 3, 10)
        await notifier.stop()
        assert notifier.fault is None

    with Receiver() as receiver:
        receiver.status = 503
        asyncio.run(story(receiver))
    assert [each["title"] for each in receiver.messages()] == ["opened", "worsened", "ended"]
    assert caplog.text.count("HTTP status 503") == 1


def test_check_refuses_a_bad_url_and_the_test_message_reaches_a_good_one(tmp_path):
    with Receiver() as receiver:
        path = configured(tmp_path, f"['{receiver.url()}', 'nosuch://{TOKEN}']")
        checked, tested = rigtherm("check", "-c", path), rigtherm("notify-test", "-c", path)
    assert (checked.returncode, tested.returncode) == (2, 1)
    assert "notify[1] (nosuch): Apprise does not accept" in checked.stderr
    assert [each["title"] for each in receiver.messages()] == ["Test message"]
    assert TOKEN not in checked.stderr + tested.stdout + tested.stderr


def test_a_missing_extra_is_named(tmp_path):
    (tmp_path / "apprise.py").write_text("raise ImportError")
    result = rigtherm("check", "-c", configured(tmp_path, "json://a"), env={"PYTHONPATH": str(tmp_path)})
    assert "pip install '.[notify]'" in result.stderr
