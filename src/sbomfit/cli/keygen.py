"""`sbomfit keygen`"""

import click

from sbomfit.cli.console import emit, encodable, format_option
from sbomfit.cli.sign import PASSPHRASE, passphrase
from sbomfit.errors import UsageError
from sbomfit.formats.tree import to_json
from sbomfit.operations.sign import keygen
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.terminal import plain
from sbomfit.signing.keys import KINDS


@click.command("keygen", short_help="Make a key pair for signing.")
@click.option("-o", "--output", metavar="KEY", required=True, help="The private key; the public one is KEY.pub.")
@click.option("--type", "kind", type=click.Choice(list(KINDS), case_sensitive=False), default="p256", show_default=True)
@click.option("--encrypt", is_flag=True, help=f"Protect it with a passphrase, from ${PASSPHRASE} or a prompt.")
@format_option
def command(output: str, kind: str, encrypt: bool, report_format: str) -> None:
    """Write a private key that only you can read, and its public key. No existing file is replaced."""
    if not (secret := passphrase(confirm=True) if encrypt else None) and encrypt:
        raise UsageError(f"--encrypt needs a passphrase; set {PASSPHRASE}, or run it on a terminal")
    fingerprint, name = keygen(output, kind, passphrase=secret), encodable(output)
    if report_format == "json":
        files = {"private_key": name, "public_key": f"{name}.pub"}
        emit(to_json({"report_version": REPORT_VERSION, **files, "fingerprint": fingerprint}))
    else:
        emit(f"{plain(name)}: keep this secret\n{plain(name)}.pub: give this to recipients; it is {fingerprint}\n")
