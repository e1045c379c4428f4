import sys
import time
import warnings
from importlib import import_module

from .measure import machine

PARTS = (
    "paper",
    "simulator",
    "accuracy",
    "mixed",
    "chances",
    "trust",
    "trajectories",
    "joint",
    "intervals",
    "questions",
    "contracts",
    "dependence",
    "records",
    "workshop",
    "suggestions",
    "campaigns",
    "tables",
    "limits",
    "speed",
    "app",
)

if __name__ == "__main__":
    chosen = sys.argv[1:] or PARTS
    if unknown := set(chosen) - set(PARTS):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. Choose among {', '.join(PARTS)}.")
    warnings.simplefilter("ignore")
    print(machine())
    for part in chosen:
        start = time.monotonic()
        import_module(f"benchmarks.{part}").run()
        print(f"\n({part} took {(time.monotonic() - start) / 60:.1f} minutes)", flush=True)
