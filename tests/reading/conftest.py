import pytest

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.dataset import read_dataset


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads text or bytes as the file ili.csv, with settings as keywords."""
    monkeypatch.chdir(tmp_path)

    def read(content, covariates=(), **settings):
        (tmp_path / "ili.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_dataset("ili.csv", InputConfig(**settings), covariates)

    return read


@pytest.fixture
def refusal(read):
    """The message and hint with which the content is refused."""

    def refusal(content, **settings):
        with pytest.raises(InputError) as raised:
            read(content, **settings)
        assert raised.value.hint
        return str(raised.value)

    return refusal


@pytest.fixture
def offers(read):
    """The changes of settings that are offered when the content is refused."""

    def offers(content, **settings):
        with pytest.raises(InputError) as raised:
            read(content, **settings)
        return list(raised.value.alternatives)

    return offers
