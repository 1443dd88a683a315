import pytest

import paradigms


@pytest.fixture
def demo_text():
    return paradigms.load("demo").sources["demo.toml"]


@pytest.fixture
def load_text(tmp_path):
    def load_text(text):
        path = tmp_path / "study.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode("utf-8"))
        return paradigms.load(path)

    return load_text
