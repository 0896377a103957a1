import argparse

from benchmarks.service import crowd, cycles, growth, memory

PARTS = {"cycles": cycles, "growth": growth, "crowd": crowd, "memory": memory}

parser = argparse.ArgumentParser(prog="python -m benchmarks.service")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
for part in parser.parse_args().parts or PARTS:
    print(f"\n## {PARTS[part].__doc__.splitlines()[0]}\n", flush=True)
    PARTS[part].main()
