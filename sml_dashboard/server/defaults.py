"""Remembering the defaults of Bokeh's properties.

Bokeh looks up, copies and validates a default each time that it is read. All of a page's are read as it is made,
walked and sent, which would be over a third of the server's time for a new page.
"""

from typing import Any

from bokeh.core.property.descriptors import PropertyDescriptor

# A later Bokeh that lacks either would never call ours.
_worked_out: Any = getattr(PropertyDescriptor, "_get_default", None)
_is_unstable: Any = getattr(PropertyDescriptor, "has_unstable_default", None)
_defaults: dict[tuple[PropertyDescriptor, type], Any] = {}
_unstable: dict[tuple[PropertyDescriptor, type], bool] = {}


def _has_unstable_default(descriptor: PropertyDescriptor, model: Any) -> bool:
    """Whether each model needs a default of its own, as for a list."""
    if (key := (descriptor, type(model))) not in _unstable:
        _unstable[key] = _is_unstable(descriptor, model)
    return _unstable[key]


def _get_default(descriptor: PropertyDescriptor, model: Any) -> Any:
    """Only what cannot be changed in place is shared, and only among models that no theme has touched."""
    if "__themed_values__" in vars(model):
        return _worked_out(descriptor, model)
    if (key := (descriptor, type(model))) in _defaults:
        return _defaults[key]
    default = _worked_out(descriptor, model)
    if isinstance(default, str | int | float | None) and not descriptor.has_unstable_default(model):
        _defaults[key] = default
    return default


def remember_defaults() -> None:
    PropertyDescriptor._get_default = _get_default
    PropertyDescriptor.has_unstable_default = _has_unstable_default
