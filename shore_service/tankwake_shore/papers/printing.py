"""Documents as single HTML files that load nothing and print on A4."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..presentation.cells import text_of
from ..times import iso, readable
from ..voyages.ports import named
from .letterhead import Paper


def _fixed(value: float | None, decimals: int = 2, sign: str = "") -> str:
    if value is None:
        return "–"
    return f"{value:{sign}z,.{decimals}f}".replace(",", "\u202f").replace("-", "\u2212")


_templates = Environment(
    loader=PackageLoader("tankwake_shore.papers"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    fixed=_fixed,
    figure=lambda cell: text_of(cell).replace("-", "\u2212"),
    when=readable,
    port=named,
    minute=lambda time_s: readable(time_s).removesuffix(" UTC"),
    day=lambda time_s: iso(time_s)[:10],
    words=lambda name: name.replace("_", " "),
    sentence=lambda text: text[:1].upper() + text[1:].rstrip(".") + ".",
)


def printed(paper: Paper) -> str:
    """The document as HTML. The template sees each of the paper's fields by its name."""
    return _templates.get_template(paper.template).render(dict(paper))
