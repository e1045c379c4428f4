"""Where the bundled models and assets are."""

from collections.abc import Sequence
from pathlib import Path

from ..aliases import FilePath

STUDIES = ("wind-farm", "one-input")


def bundled(*parts: str) -> Path:
    """A path under ``models`` or ``assets``: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    root = package / "bundled"
    return (root if root.is_dir() else package.parent).joinpath(*parts)


def model_paths(given: Sequence[FilePath]) -> list[FilePath]:
    """The name of a bundled study stands for its SML and HetGP, and nothing at all for the first study's."""
    paths: list[FilePath] = []
    for name in given or STUDIES[:1]:
        if str(name) in STUDIES and not Path(name).is_file():
            paths += [bundled("models", str(name), f"{kind}.json") for kind in ("sml", "hetgp")]
        else:
            paths.append(name)
    return paths
