"""Miner lists as other tools and people write them. Nothing here is polled."""

import zipfile

import openpyxl
import pytest

from agent.config import workbook
from agent.config.file import load_config
from model.errors import InputError
from tests.support.needs import shared


@pytest.fixture
def load(tmp_path):
    def load(sheet=None, encoding="utf-8", path="m.csv"):
        if sheet:
            (tmp_path / path).write_bytes(sheet.encode(encoding))
        (tmp_path / "c.yaml").write_text(f"devices:\n  - inventory: {path}\n")
        return load_config(tmp_path / "c.yaml").devices

    return load


def sources(devices):
    return {device.name: device.source.removeprefix("miner://") for device in devices}


BY_ADDRESS = "203-0-113-11 203-0-113-12"
BTC_TOOLS = "type listed_firmware software hardware network mac_address"
FOREMAN = "miner_id client_name pickaxe miner_mac miner_type miner_serial miner_rack miner_row miner_index"


@pytest.mark.parametrize(
    ("file", "names", "labels"),
    [
        ("bare.csv", BY_ADDRESS, ""),
        ("braiins.csv", BY_ADDRESS, "mac_address hostname listed_model listed_firmware"),
        ("btctools.csv", BY_ADDRESS, BTC_TOOLS),
        ("btctools-zh.csv", BY_ADDRESS, BTC_TOOLS),
        ("farm.xlsx", "a", ""),
        ("foreman.csv", "S19-11 S19-12", f"{FOREMAN} firmware_version"),
        ("hash-name.csv", "1 c", ""),
        ("model.csv", "a", "listed_model location"),
        ("names.csv", "S19-Garage S19-2", "location"),
        ("port.csv", "a", ""),
        ("spanish.csv", "a", ""),
        ("url.csv", "a", ""),
        ("whatsminer.csv", BY_ADDRESS, "miner_type power_version mac_addr version_info chiptype0"),
    ],
)
def test_the_shared_lists(load, file, names, labels):
    devices = load(path=shared("cases", "files", "lists", file))
    port = {"port.csv": ":4029", "foreman.csv": ":4028"}.get(file, "")
    assert [device.name for device in devices] == names.split()
    assert (devices[0].source, set(devices[0].labels)) == (f"miner://203.0.113.11{port}", set(labels.split()))
    assert devices[0].limits == load("ip\n192.0.2.1\n")[0].limits


@pytest.mark.parametrize(
    ("cells", "source"),
    [
        ("http://192.0.2.1:81/#/home,", "192.0.2.1?http=81"),
        ("HTTPS://192.0.2.1/cgi-bin/luci,4029", "192.0.2.1:4029"),
        ("192.0.2.1,4029.0", "192.0.2.1:4029"),
        ("192.0.2.1,80", "192.0.2.1?http=80"),
        ("192.0.2.1:4030,4029", "192.0.2.1:4030"),
        ("2001:db8::1,4029", "[2001:db8::1]:4029"),
    ],
)
def test_urls_and_ports(load, cells, source):
    assert sources(load(f"name,ip,port\na,{cells}\n")) == {"a": source}


def test_a_list_kept_by_hand_keeps_its_labels_and_names(load):
    [device] = load("IP,Miner name,Port,Status,Power,Rated hashrate,User\n192.0.2.1,x,7,spare,3250,95,ann\n")
    assert (device.name, device.source) == ("192-0-2-1", "miner://192.0.2.1")
    assert list(device.labels) == ["miner_name", "port", "status", "power", "rated_hashrate", "user"]


def test_names_are_made_usable_and_unique(load):
    devices = load("name,ip\nS19 a,192.0.2.1\nS19-a,192.0.2.2\n车库,192.0.2.3\n#4,192.0.2.4\n")
    assert list(sources(devices)) == ["S19-a-192-0-2-1", "S19-a", "192-0-2-3", "4"]


def test_a_row_that_is_commented_out_is_warned_of(load, caplog):
    assert len(load("name,ip\na,192.0.2.1\n#b,192.0.2.2\n")) == 1
    assert "m.csv:3: is taken for a remark" in caplog.text


def test_a_hostname_is_not_preferred_to_addresses_under_an_unknown_heading(load):
    with pytest.raises(InputError, match="'Hostname' and 'Where' might each be the address"):
        load("Hostname,Where\nAntminer,192.0.2.1\n")


@pytest.mark.parametrize("spelt", [str, str.lower, str.upper])
def test_readings_are_no_labels_in_any_case(load, spelt):
    [device] = load(spelt("IP,EnvTemp,HashBoardTemp,SpdIn,ErrorCode,Rack\n192.0.2.1,28,70,4200,0,7\n"))
    assert device.labels == {"rack": "7"}


def test_a_bare_list(load):
    devices = load("# shed\n192.0.2.1, 192.0.2.2\nhttp://192.0.2.3/ # new\ns19.example\n")
    assert list(sources(devices).values()) == ["192.0.2.1", "192.0.2.2", "192.0.2.3", "s19.example"]


@pytest.mark.parametrize(
    "heading", ["Web passwd", "Hasło", "Wachtwoord", "密码1", "Пароль", "Worker 1", "MDP"]
)
def test_no_secret_is_a_label(load, caplog, heading):
    [device] = load(f"ip,{heading},link\n192.0.2.1,hunter2,http://root:hunter2@192.0.2.1\n")
    assert device.labels == {}
    assert "hunter2" not in caplog.text


def test_known_headings_show_the_code_page(load):
    [device] = load("IP,状态,机型,实时算力,位置\n192.0.2.1,成功,S19,95,车库\n", "gbk")
    assert device.labels == {"type": "S19", "location": "车库"}


def test_all_problems_are_reported_together(load):
    with pytest.raises(InputError) as caught:
        load("name,ip,warning,Crit temp,Max temp\na,192.0.2.999,hot\nb,,\nc,192.0.2.3\nc,192.0.2.4\n")
    lines = [line.split("m.csv:")[1][0] for line in str(caught.value).splitlines()[1:]]
    assert lines == list("112235")


def test_an_oversized_list_names_its_limit(load):
    with pytest.raises(InputError, match="inventory's limit of 16 MiB"):
        load("x" * (17 << 20))


def test_a_workbook(load, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for number in (1, 2):
        sheet = book.create_sheet(f"Hall {number}")
        for row in (["Miners"], ["IP", "Port", "Rack"], [f"192.0.2.{number}", 4029.0, 7]):
            sheet.append(row)
        sheet["C3"].number_format = "000"
    book.save(tmp_path / "m.xlsx")
    found = [(device.source, device.labels) for device in load(path="m.xlsx")]
    assert found == [(f"miner://192.0.2.{number}:4029", {"rack": "007"}) for number in (1, 2)]

    sheet["A4"] = "=A3"
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match="A4 has no stored result"):
        load(path="m.xlsx")
    monkeypatch.setattr(workbook, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        load(path="m.xlsx")


def test_a_damaged_or_oversized_workbook(load, tmp_path):
    with pytest.raises(InputError, match="is damaged"):
        load("ip\n192.0.2.1\n", path="m.xlsx")
    with zipfile.ZipFile(tmp_path / "m.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(33 << 20))
    with pytest.raises(InputError, match="limit of 32 MiB unpacked"):
        load(path="m.xlsx")
