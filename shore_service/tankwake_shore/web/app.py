"""The application: the routers of the modules that `api.routes` and `pages.routes` list."""

from importlib.metadata import version
from typing import Any

from fastapi import Depends, FastAPI

from ..api.routes import MODULES as API
from ..pages.routes import MODULES as PAGES
from ..services.shore import Shore
from . import failures
from .access import authorise
from .double_clicks import AnswerKeeper, act_once
from .lanes import assign_lanes
from .limits import BodyGate, screen


def create_app(shore: Shore) -> FastAPI:
    # FastAPI's own documentation routes are open, and load scripts from other hosts.
    app = FastAPI(title="Tankwake", version=version("tankwake"), openapi_url=None)
    app.state.shore = shore
    app.state.tabs = []
    app.state.public_paths = set()
    app.add_middleware(AnswerKeeper)
    app.add_middleware(BodyGate)
    failures.install(app)
    guard = [Depends(authorise), Depends(screen)]
    for modules, prefix, closed in ((API, "/api", guard), (PAGES, "", [*guard, Depends(act_once)])):
        for module in modules:
            for name, dependencies in (("public", [Depends(screen)]), ("router", closed)):
                if router := getattr(module, name, None):
                    assign_lanes(router)
                    app.include_router(
                        router, prefix=prefix, dependencies=dependencies, include_in_schema=bool(prefix)
                    )
            if public := getattr(module, "public", None):
                app.state.public_paths.update(prefix + route.path for route in public.routes)
            if tab := getattr(module, "TAB", None):
                app.state.tabs.append(tab)
    app.state.tabs.sort()

    @app.get("/api/openapi.json", dependencies=guard, include_in_schema=False)
    def openapi() -> dict[str, Any]:
        return app.openapi()

    return app
