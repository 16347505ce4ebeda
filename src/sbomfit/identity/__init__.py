"""The one place that answers "is this the same package?".

The answer depends on who asks, since a wrong match and a missed one do different harm in each case.

| Module | Compares | For |
|---|---|---|
| `packages` | A shipped package with a component, by keys that ignore spelling | `fix`, `create`, `verify` |
| `patterns` | What a user types, such as a name or a path, with components | Facts, `find`, policies, `redact` |
| `release_parts` | A path with that of the next release, which has another version or hash | `patterns` |
| `identifiers` | A purl, CPE or hash with a component, and says how certain that is | `vex`, `find`, policies |
| `components` | A component of one SBOM with a component of another | `diff`, `link` |
| `distributions` | The releases of a Linux distribution that two purls name | `vex`, `identifiers` |
| `ranges` | A component's version with a range of versions | `vex`, `find`, policies |
| `versions` | Two versions, in their ecosystem's order | `ranges` |

What differs between ecosystems is a member of `Ecosystem`. The ecosystems are slow to import, and `sbomfit check`
imports this package. So these modules reach the ecosystems through `registry`, which imports them only on demand.
"""
