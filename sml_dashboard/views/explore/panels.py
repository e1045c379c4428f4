"""Where each input's profile lies within their one figure. Across is from 0 to 1, and up is in pixels."""

from dataclasses import dataclass

import numpy as np

from ...aliases import Array

_TITLE, _TICKS, _SLIM, _GAP = 20, 24, 44, 0.028


@dataclass(frozen=True, eq=False)
class Panels:
    """Each array has an entry for each input."""

    large: np.ndarray
    left: Array
    width: Array
    bottom: Array
    height: Array
    tall: int
    """The height of a large panel."""
    whole: int

    @classmethod
    def arranged(cls, large: np.ndarray, tall: int, *, narrow: bool) -> "Panels":
        """The ``large`` come first. The rest share slim rows below."""
        places, top, gap = np.zeros((4, len(large))), 0, _GAP * (2 if narrow else 1)
        for chosen, most, height in ((large, 2 if narrow else 5, tall), (~large, 2 if narrow else 6, _SLIM)):
            if not (count := int(chosen.sum())):
                continue
            rows = -(-count // most)
            slots = -(-count // rows) if chosen is large else most
            row, slot = np.divmod(np.arange(count), slots)
            pitch, rise = (1 + gap) / slots, _TITLE + height + _TICKS
            places[:, chosen] = np.broadcast_arrays(
                slot * pitch, pitch - gap, -top - row * rise - _TITLE - height, height
            )
            top += rows * rise
        left, width, bottom, heights = places
        return cls(large, left, width, bottom + top, heights, tall, top)
