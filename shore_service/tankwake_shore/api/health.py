"""Whether the service is up."""

from fastapi import APIRouter, Response

from ..services.health import status_of
from ..web.access import ShoreDep

public = APIRouter(tags=["service"])


@public.head("/health", include_in_schema=False)
@public.get("/health", responses={503: {"description": "The database cannot be read, or cannot be written"}})
def health(shore: ShoreDep, response: Response) -> dict[str, str]:
    """Open to all: 200, or 503 unless the database can be read and written."""
    status = status_of(shore)
    response.status_code = 200 if status == "ok" else 503
    return {"status": status}
