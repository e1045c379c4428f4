"""Where the bundled models and assets are."""

from collections.abc import Sequence
from pathlib import Path

from ..aliases import FilePath

STUDIES = {"wind-farm": ("sml", "hetgp"), "wombat": ("hetgp",), "one-input": ("sml", "hetgp")}


def bundled(*parts: str) -> Path:
    """A path under ``models`` or ``assets``: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    root = package / "bundled"
    return (root if root.is_dir() else package.parent).joinpath(*parts)


def bundled_models(study: str) -> list[FilePath]:
    return [bundled("models", study, f"{kind}.json") for kind in STUDIES[study]]


def model_paths(given: Sequence[FilePath]) -> list[FilePath]:
    """The name of a bundled study stands for its models, and nothing at all for the first study's."""
    paths: list[FilePath] = []
    for name in given or ["wind-farm"]:
        if str(name) in STUDIES and not Path(name).is_file():
            paths += bundled_models(str(name))
        else:
            paths.append(name)
    return paths
