import pytest

from agent.config.secrets import Secret, read_secret
from model.errors import InputError
from model.files.document import read_document


@pytest.fixture
def read(tmp_path, monkeypatch):
    (tmp_path / "credentials").mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path / "credentials"))

    def read(text):
        (tmp_path / "config.yaml").write_text(text)
        return read_secret(read_document(tmp_path / "config.yaml"), "password")

    return read


def test_a_secret_compares_but_does_not_show(read):
    secret = read("password: hunter2")
    assert secret == Secret("hunter2") != Secret("other")
    assert "hunter2" not in f"{secret} {secret!r} {[secret]}"
    assert read("host: b") is None


@pytest.mark.parametrize("ending", ["", "\n", "\r\n", "\n\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_editors_save_them(read, tmp_path, ending, encoding):
    (tmp_path / "word").write_bytes(f" pä ss {ending}".encode(encoding))
    assert read("password_file: word").reveal() == " pä ss "


def test_a_credential_comes_first_unless_it_is_the_units_placeholder(read, tmp_path):
    (tmp_path / "word").write_text("beside")
    (tmp_path / "credentials/word").write_text("x")
    assert read("password_file: word").reveal() == "x"
    (tmp_path / "credentials/word").write_text("\n")
    assert read("password_file: word").reveal() == "beside"


@pytest.mark.parametrize(
    ("text", "content", "complaint"),
    [
        ("password: hunter2\npassword_file: word", "x", "Keep one"),
        ("password: #hunter2", "", "in quotes"),
        ("password_file: #word", "", "in quotes"),
        ("password: [hunter2]", "", "single value"),
        ("password_file: hunter2", "", "no such file"),
        ("password_file: word", "\n", "is empty"),
        ("password_file: word", "rig\nhunter2\n", "several lines"),
    ],
)
def test_mistakes_never_quote_the_secret(read, tmp_path, text, content, complaint):
    (tmp_path / "word").write_text(content)
    with pytest.raises(InputError, match=complaint) as caught:
        read(text)
    assert "hunter2" not in str(caught.value).replace(str(tmp_path), "")
