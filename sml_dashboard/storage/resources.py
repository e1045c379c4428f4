"""Where the bundled models and assets are."""

from pathlib import Path


def bundled(*parts: str) -> Path:
    """A path under ``models`` or ``assets``: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    root = package / "bundled"
    return (root if root.is_dir() else package.parent).joinpath(*parts)


def example_models(study: str = "one-input") -> list[Path]:
    return [bundled("models", study, f"{name}.json") for name in ("sml", "hetgp")]
