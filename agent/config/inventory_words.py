"""The words by which the headings of a miner list are known, in the tools and languages that write them."""

# ruff: noqa: RUF001 (some headings mix scripts)
import re
import unicodedata

from agent.config.headings import letters


def unaccented(text: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", bare)


def _set(words: str) -> frozenset[str]:
    return frozenset(unaccented(words).split())


# For each role, the likeliest heading first. They serve only where no column has the role's own name.
ALIASES = {
    "address": "minerip mineripaddress ipv4address deviceip hostip lanip localip ip地址 矿机ip "
    "矿机ip地址 ip位址 ipадрес direccionip ipadresse adresseip enderecoip indirizzoip ipadres adresip "
    "ips ipaddresses mineraddress host url minerurl hostname 地址 адрес",
    "name": "minername devicename 名称 矿机名称 矿机名 名稱 имя название nombre nome nom",
    "port": "apiport minerapiport minerport port 端口 api端口 порт puerto porta",
    "http_port": "httpport webport",
}
LABELS = {
    "机型": "type", "型号": "type", "类型": "type", "矿机类型": "type", "矿机型号": "type",
    "固件": "listed_firmware", "固件版本": "listed_firmware", "软件": "software", "软件版本": "software",
    "硬件": "hardware", "硬件版本": "hardware", "网络": "network", "网络类型": "network",
    "mac地址": "mac_address", "位置": "location", "机架": "rack", "货架": "rack", "序列号": "serial",
    "тип": "type", "модель": "type", "прошивка": "listed_firmware", "macадрес": "mac_address",
}  # fmt: skip

_SECRET_PART = re.compile(
    unaccented(
        "pass|pwd|pswd|psw|secret|token|apikey|privatekey|accesskey|sshkey|credential|login|kennwort|contrase"
        "|senha|wachtwoord|losenord|salasana|adgangskode|hasło|jelszo|lozinka|slaptazod|matkhau|katasandi"
        "|sifre|zugangs|geheim|mnemonic|worker|wallet|subaccount|pooluser|poolaccount|stratumuser"
        "|密码|密碼|口令|密钥|密鑰|令牌|矿工|礦工|钱包|子账户|парол|ключ|токен|воркер|кошел"
        "|パスワード|비밀번호|암호"
    )
)
_SECRET_WORDS = _set(
    "pw psk pin key auth creds seed clave claves chave mdp heslo geslo haslo parola parool parol "
    "parole sandi kodeord schlussel trabajador"
)
_USER_WORDS = _set("user usuario benutzer benutzername utilisateur utente gebruiker account 用户名 账号")

_READINGS = _set(
    "hashrate hashrates ths ghs mhs temp temps temperature temperatures temperatur temperatura rpm spd "
    "uptime elapsed accepted rejected reject stale shares seen"
)
_READING_PART = re.compile("算力|温度|溫度|转速|轉速|运行时|功耗|拒绝率|хешрейт|хэшрейт|температур")
_QUALIFIERS = _set(
    "rt avg av average real realtime current actual now live max min highest mean total last miner "
    "chip chips board boards hashboard hash pcb env ambient inlet outlet in out intake exhaust water psu "
    "vr asic fan rate ratio code c f s m h th gh mh"
)
# A tool writes its latest reading under these. In a list kept by hand, they say what was bought or planned.
_STATES = _set(
    "status state mode power watt watts wattage consumption efficiency performance volt voltage freq "
    "frequency fan fans speed pool pools stratum error errors warnings issues alerts time updated diff "
    "difficulty active online hashing health th gh mh 状态 工作模式 矿池 功率 статус"
)
_FIXED = _set("version type model serial sn rated nominal")
_KNOWN_WORD = re.compile("|".join(sorted(_READINGS | _QUALIFIERS | _STATES | _FIXED, key=len, reverse=True)))


def _words(heading: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unaccented(heading)).casefold()
    for apart, joined in ((r"hash\W?_?rate", " hashrate "), (r"up\W?time", " uptime "), (r"h/s", "hs")):
        spaced = re.sub(apart, joined, spaced)
    return {part for word in re.findall(r"[^\W\d_]+", spaced) for part in _parts(word)}


def _parts(word: str) -> list[str]:
    """Known words that were run together, as in ENVTEMP."""
    parts = _KNOWN_WORD.findall(word)
    return parts if "".join(parts) == word else [word]


def spelling(heading: str) -> str:
    return letters(unaccented(heading))


def is_secret(heading: str) -> bool:
    """A password, a key or a pool's account."""
    return bool(_SECRET_PART.search(spelling(heading)) or _words(heading) & _SECRET_WORDS)


def is_user(heading: str) -> bool:
    return bool(_words(heading) & _USER_WORDS)


def is_reading(heading: str) -> bool:
    """Whether it can only be a measurement: `Chip Temp` is one, `Temp sensor` and `Rated hashrate` not."""
    words = _words(heading)
    if {"fan", "speed"} <= words or _READING_PART.search(spelling(heading)):
        return True
    return bool(words & _READINGS) and words <= _READINGS | _QUALIFIERS


def may_change(heading: str) -> bool:
    words = _words(heading)
    return bool(words & (_READINGS | _STATES)) and not words & _FIXED


def is_known_abroad(heading: str) -> bool:
    """A known heading with letters past ASCII, which only the right code page gives."""
    text = spelling(heading)
    known = text in LABELS or any(text in spelling_list.split() for spelling_list in ALIASES.values())
    return not text.isascii() and (known or is_reading(heading) or may_change(heading) or is_secret(heading))
