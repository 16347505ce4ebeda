"""Time `check` beside `json.load` and the checkers on PyPI.

    check.py PEERS_BIN [FILE]...

PEERS_BIN is the `bin` folder of the environment that has the peers. The files are measured after the generated ones.
"""

import sys
import tempfile
from pathlib import Path

from timing import KINDS, LOAD, SBOMFIT, best_of, cost_of, generate, print_head, print_row

PEER_LIMIT_SECONDS = 30
STANDARDS = ("ntia-2021", "bsi-2.1")
PEERS = ("ntia-conformance-checker", "Telco validator", "ossbomer")


def against_json_load(label: str, path: Path, tiny: Path, runs: int) -> None:
    commands = [LOAD, *([*SBOMFIT, "check", "-s", standard] for standard in STANDARDS)]
    load, *checks = best_of(runs, *([*command, path] for command in commands))
    load_start, *starts = best_of(5, *([*command, tiny] for command in commands))
    cells = [label, f"{load.seconds:.2f} s, {load.megabytes} MB"]
    for check, start in zip(checks, starts, strict=True):
        time = (check.seconds - start.seconds) / (load.seconds - load_start.seconds)
        memory = (check.megabytes - start.megabytes) / (load.megabytes - load_start.megabytes)
        cells.append(f"{check.seconds:.2f} s: {time:.1f}x, {memory:.1f}x")
    print_row(cells)


def peer_commands(folder: Path, kind: str) -> list[list | None]:
    """In the order of `PEERS`, with `None` for one that does not read the format."""
    return [
        [folder / "sbomcheck", "-s", kind] if kind != "cdx" else None,
        [folder / "openchain-telco-sbom-validator"] if kind == "spdx2" else None,
        [folder / "ossbomer", "validate", "--profile", "ntia-min-elements", "--file"],
    ]


def against_peers(label: str, path: Path, peers: list[list | None]) -> None:
    ours = best_of(5, [*SBOMFIT, "check", "-s", "ntia-2021", path])[0].seconds
    print_row([label, f"{ours:.2f} s", *(peer_cell([*peer, path], ours) if peer else "" for peer in peers)])


def peer_cell(command: list, ours: float) -> str:
    cost = cost_of(command, PEER_LIMIT_SECONDS)
    if cost.was_stopped:
        return f"over {PEER_LIMIT_SECONDS} s ({PEER_LIMIT_SECONDS // ours:.0f}x)"
    seconds = best_of(5, command)[0].seconds if cost.seconds < 3 else cost.seconds
    return f"{seconds:.2f} s ({seconds / ours:.1f}x)"


def main(peers_bin: str, *files: str) -> None:
    with tempfile.TemporaryDirectory() as folder:

        def generated(counts: tuple[int, ...]):
            for count in counts:
                for kind, name in KINDS.items():
                    for gaps, remark in ((0, ""), (1, ", gaps")):
                        path = generate(Path(folder, "sbom.spdx.json"), kind, count, gaps)
                        yield f"{name}, {count:,}{remark}", path, kind, count

        print_head("File", "`json.load`", *(f"`-s {standard}`" for standard in STANDARDS))
        for label, path, kind, count in generated((10_000, 100_000)):
            against_json_load(label, path, generate(Path(folder, "tiny.json"), kind, 1), 7 if count <= 10_000 else 3)
        print()
        print_head("File", "sbomfit", *PEERS)
        for label, path, kind, _ in generated((100, 10_000)):
            against_peers(label, path, peer_commands(Path(peers_bin), kind))
        for path in map(Path, files):
            against_peers(path.name, path, peer_commands(Path(peers_bin), "cdx" if ".cdx" in path.name else "spdx2"))


if __name__ == "__main__":
    main(*sys.argv[1:])
