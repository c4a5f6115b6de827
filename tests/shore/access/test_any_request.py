"""Schemathesis makes requests from the OpenAPI document, in this process. None may end in a 500."""

from contextlib import suppress

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from tests.shore.access.office import furnish


@pytest.mark.parametrize("examples", [2, pytest.param(30, marks=pytest.mark.soak)])
def test_schemathesis_finds_no_server_error(app, shore, gateway, client, examples):
    values, failures, statuses = furnish(shore, gateway, client), {}, set()
    schema = schemathesis.openapi.from_asgi("/api/openapi.json", app, headers=dict(client.headers))
    operations = [result.ok() for result in schema.get_all_operations()]
    # What takes away the things that the others need goes last.
    endings = ("withdrawal", "publish", "revoke", "logout")
    operations.sort(
        key=lambda one: (one.path.endswith("logout"), one.method == "delete" or one.path.endswith(endings))
    )

    def send(case, real):
        if real:  # or nearly every request would stop at a 404
            case.path_parameters = {name: values.get(name, 1) for name in case.path_parameters or {}}
        try:
            status = case.call(headers={"Authorization": client.headers["Authorization"]}).status_code
        except Exception as error:
            status = repr(error)
        statuses.add(status)
        if isinstance(status, str) or status >= 500:
            print(case.operation.label, status, ascii((case.path_parameters, case.query, case.body))[:900])
            failures.setdefault(
                (case.operation.label, str(status)[:200]), repr((case.query, case.body))[:1500]
            )

    how = settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    for operation in operations:
        for mode in GenerationMode:
            cases = operation.as_strategy(generation_mode=mode)
            with suppress(Unsatisfiable):  # a route without parameters cannot be called wrongly
                how(given(cases, st.sampled_from([True, True, False]))(send))()
    assert failures == {}
    assert {200, 404, 422} < statuses
