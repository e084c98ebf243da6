import pytest

from tests.batch.support import CIRCUITS


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, which holds the sample circuits."""
    for name, text in CIRCUITS.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path
