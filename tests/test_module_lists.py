"""A module that is missing from its list would lose its routes, tables or commands without a word."""

import inspect
import re

import pytest

from tankwake_shore.api import routes as api
from tankwake_shore.audit.statement import sections
from tankwake_shore.discovery import modules_of
from tankwake_shore.pages import routes as pages
from tankwake_shore.storage import schema
from tankwake_tools.commands import index


@pytest.mark.parametrize(
    ("listing", "package", "sign"),
    [
        (api, "tankwake_shore.api", r"APIRouter\("),
        (pages, "tankwake_shore.pages", r"APIRouter\("),
        (schema, "tankwake_shore.storage.models", r"table=True"),
        (index, "tankwake_tools.commands", r"\.command\("),
    ],
)
def test_no_module_is_missing_from_its_list(listing, package, sign):
    wanted = {module.__name__ for module in modules_of(package) if re.search(sign, inspect.getsource(module))}
    listed = [module.__name__ for module in listing.MODULES]
    assert wanted and len(listed) == len(set(listed))
    assert not wanted - set(listed), f"add these to {listing.__name__}"


def test_every_section_is_in_the_report():
    assert {
        module.SECTION.name for module in modules_of("tankwake_shore.audit.sections")
    } == sections().keys()
