import os
from pathlib import Path

import pytest

from pipeline.project import read_project
from pipeline.sample.project import write_project
from tests.support import ROOT, build_settings
from viewer.gl import headless_context


def pytest_addoption(parser):
    parser.addoption("--renew-pictures", action="store_true", help="replace the reference pictures")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(os.environ.get("CITY_VIEW_SHARED", ROOT.parent / "shared")) / "data"
    if not folder.is_dir():
        pytest.skip("the shared data is not beside the repository")
    return folder


@pytest.fixture(scope="session")
def gl():
    context = headless_context()
    yield context
    context.release()


@pytest.fixture(scope="session")
def koblenz(tmp_path_factory):
    return build_settings(read_project(write_project(tmp_path_factory.mktemp("koblenz")))).pack
