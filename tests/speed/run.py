"""Run the speed benchmarks and print a Markdown table: `python tests/speed/run.py [NAME...]`.

Each `bench_NAME.py` has a generator `measure()` of Figures, and asserts that both sides of a
comparison give the same answer. A missed target is printed as missed; it is no error.
"""

import importlib
import sys
from pathlib import Path


def main(names):
    names = names or [path.stem[6:] for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
    print("| Work | Measured | Target | Met | Behind it |\n|---|---|---|---|---|")
    for name in names:
        for figure in importlib.import_module(f"bench_{name}").measure():
            limits = {"≥": figure.at_least, "≤": figure.at_most}
            target = [f"{sign} {x:g}{figure.unit}" for sign, x in limits.items() if x is not None]
            verdict = "" if not target else "yes" if figure.met else "**missed**"
            value = f"{figure.value:.3g}" if figure.value < 100 else f"{figure.value:,.0f}"
            cells = (figure.work, value + figure.unit, ", ".join(target), verdict, figure.note)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
