import tracemalloc

import pytest

from model.errors import InputError
from model.files.text import read_text


def test_a_file_is_read_whole_up_to_the_limit_in_memory_of_its_own_size(tmp_path):
    path = tmp_path / "log"
    path.write_text("a" * (1 << 20))
    tracemalloc.start()
    try:
        read_text(path, 512 << 20)
        assert tracemalloc.get_traced_memory()[1] < 16 << 20
    finally:
        tracemalloc.stop()
    assert len(read_text(path, 1 << 20)) == 1 << 20
    path.write_text("a" * (1 << 20) + "b")
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(path, 1 << 20)
