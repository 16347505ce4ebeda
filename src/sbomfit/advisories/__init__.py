"""What is known about vulnerabilities, and what a manufacturer says about them.

| Module | Job |
|---|---|
| `files`, `sources` | Find the documents in files, folders and archives, and tell their kinds apart |
| `csaf`, `cyclonedx`, `openvex`, `spdx3` | Read a format's VEX statements into `statement` |
| `products`, `distributors` | Find the components that a statement is about |
| `osv` | Find the OSV records that a component's version lies in |
| `triage` | Read the user's answers |
| `writing` | Write our own VEX document |
"""
