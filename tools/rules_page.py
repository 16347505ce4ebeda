"""Print docs/rules.md."""

from sbomfit.reports.reference import rules_page

print(*rules_page(), sep="\n")
