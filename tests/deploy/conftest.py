from tests.bucket.conftest import store  # noqa: F401
from tests.service.conftest import markets, town_file  # noqa: F401
