import pytest

pytest.register_assert_rewrite("workflows")


@pytest.fixture
def folder(tmp_path):
    from workflows import Folder

    return Folder(tmp_path)
