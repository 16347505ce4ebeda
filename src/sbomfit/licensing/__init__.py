"""What the licences in an SBOM require, and where they conflict.

| Module | Answers |
|---|---|
| `tables` | What do ScanCode and OSADL say of a licence, or of two? |
| `terms` | Under which licences may one component be used? |
| `delivery` | Which components are delivered, and which of those are a third party's? |
| `works` | What is built into what? |
| `compatibility` | May two licences meet in one work? |
| `choice` | Which side of each `OR` lets a work be distributed? |
| `linking` | Who uses strong copyleft from outside? |
| `work_effect`, `effect` | What follows for one work, and for the whole SBOM? |

`findings` and `notices` have the types of the results.
"""
