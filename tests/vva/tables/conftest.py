import pytest

from vva import InputError, tables
from vva.tables.formats import capped


@pytest.fixture
def read(tmp_path):
    """Read text or bytes from a file whose name says nothing of its format."""

    def read(content, **options):
        path = tmp_path / "upload"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read(path, **options)

    return read


@pytest.fixture
def columns(read):
    return lambda content, **options: read(content, **options).frame.to_dict(as_series=False)


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return caught.value

    return refusal


@pytest.fixture(scope="module")
def one_reader():
    """The files of a module's tests share one capped process, as those of a folder do."""
    with capped.one_process():
        yield
