from agent.transport.mqtt.identity import default_client_id


def test_the_id_survives_a_restart_and_tells_clones_apart(tmp_path):
    def card(name, address, physical):
        folder = tmp_path / "sys/class/net" / name
        (folder / ("device" if physical else "")).mkdir(parents=True, exist_ok=True)
        (folder / "address").write_text(address)

    card("eth0", "02:00:00:00:00:01", physical=True)
    first = default_client_id("shed", tmp_path)
    assert first.isalnum() and len(first) == 23
    card("veth9", "02:00:00:00:00:09", physical=False)
    assert default_client_id("shed", tmp_path) == first
    assert default_client_id("barn", tmp_path) != first
    card("eth0", "02:00:00:00:00:02", physical=True)
    assert default_client_id("shed", tmp_path) != first
