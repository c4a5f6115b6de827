"""The seaports of UN/LOCODE."""

from typing import Annotated

from fastapi import APIRouter, Query

from ..voyages.ports import Seaport, search_ports
from ..web.paging import PagingDep

router = APIRouter(tags=["voyages"])


@router.get("/ports")
def find_ports(paging: PagingDep, find: Annotated[str, Query(max_length=100)]) -> list[Seaport]:
    """The best twenty by name or code, or the nearest to a position such as `51.9 N 4.4 E`."""
    return paging.of(search_ports(find))
