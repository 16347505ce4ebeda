"""Time `create` on folders, against `sha512sum` and `sha256sum` over the same files.

create.py FOLDER...
"""

import sys

from timing import SBOMFIT, best_of, print_head, print_row

if __name__ == "__main__":
    print_head("Tree", "The two sums", "`create`", "Peak memory")
    for folder in sys.argv[1:]:
        sums = (["find", folder, "-type", "f", "-exec", tool, "{}", "+"] for tool in ("sha512sum", "sha256sum"))
        create, *costs = best_of(3, [*SBOMFIT, "create", folder, "-o", "-"], *sums)
        both = sum(cost.seconds for cost in costs)
        factor = create.seconds / both
        print_row([folder, f"{both:.1f} s", f"{create.seconds:.1f} s ({factor:.1f}x)", f"{create.megabytes} MB"])
