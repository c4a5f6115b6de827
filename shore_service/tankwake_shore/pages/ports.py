"""Finding a port's code."""

from fastapi import APIRouter, Request, Response

from ..voyages.ports import search_ports
from ..web.rendering import page

router = APIRouter()


@router.get("/fleet/ports")
def ports_page(request: Request, find: str = "") -> Response:
    """By name, code or position."""
    return page(request, "ports.html", find=find, ports=search_ports(find[:100]) if find else [])
