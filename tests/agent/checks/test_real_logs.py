import pytest

from tests.support.daemon import rigtherm
from tests.support.needs import shared


@pytest.mark.parametrize("card", ["card0", "card1"])
def test_a_healthy_card_with_steady_sensors_and_jumpy_power_raises_nothing(tmp_path, card):
    rows = shared("captures", "logs", "rx7900xtx-pair-rocmsmi.csv").read_text().splitlines()[:2500]
    (tmp_path / "part.csv").write_text("\n".join(rows))
    result = rigtherm("replay", tmp_path / "part.csv", "--board", "gpu", "--where", f"card={card}")
    assert result.returncode == 0
    assert "hotspot" in result.stdout
    assert "[warning]" not in result.stdout
    assert "[critical]" not in result.stdout
