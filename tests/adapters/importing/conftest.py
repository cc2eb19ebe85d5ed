from tests.adapters.files.conftest import own_folder  # noqa: F401
