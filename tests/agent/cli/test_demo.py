from tests.support.daemon import rigtherm


def test_a_bad_address_is_blamed_on_the_option():
    result = rigtherm("demo", "--listen", "nope")
    assert (result.returncode, result.stdout) == (2, "")
    assert "'--listen': 'nope' is not HOST:PORT" in result.stderr
