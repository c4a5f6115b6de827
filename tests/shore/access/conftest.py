import pytest


@pytest.fixture
def app(stranger):
    return stranger.app
