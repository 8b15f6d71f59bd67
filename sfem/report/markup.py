"""The HTML templates."""

from base64 import b64encode
from functools import cache
from typing import Any


def render(template: str, **values: Any) -> str:
    """Fill in one of the templates. Every value is escaped unless the template says otherwise."""
    return _environment().get_template(template).render(**values)


def load_templates() -> None:
    for name in _environment().list_templates(["html"]):
        _environment().get_template(name)


@cache
def _environment() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("sfem.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(kind=lambda block: type(block).__name__, base64=lambda data: b64encode(data).decode())
    return environment
