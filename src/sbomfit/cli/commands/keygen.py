"""`sbomfit keygen`"""

import click

from sbomfit.cli.commands.sign import PASSPHRASE, passphrase
from sbomfit.cli.console import emit, encodable, format_option
from sbomfit.errors import UsageError
from sbomfit.model.results.json_report import report
from sbomfit.operations.sign import keygen
from sbomfit.reports.terminal import plain
from sbomfit.signing.keys import KINDS


@click.command("keygen", short_help="Make a key pair for signing.")
@click.option(
    "-o", "--output", metavar="KEY", required=True, help="The file for the private key. The public key goes to KEY.pub."
)
@click.option(
    "--type",
    "kind",
    type=click.Choice(list(KINDS), case_sensitive=False),
    default="p256",
    show_default=True,
    help="The type of key: ECDSA, Ed25519 or RSA.",
)
@click.option(
    "--encrypt", is_flag=True, help=f"Protect the private key with a passphrase, from ${PASSPHRASE} or a prompt."
)
@format_option
def command(output: str, kind: str, encrypt: bool, report_format: str) -> None:
    """Write a private key that only you can read, and its public key. No existing file is replaced."""
    if output == "-":
        raise UsageError("a key pair is two files, so it cannot go to standard output; give -o a file name")
    secret = passphrase(confirm=True) if encrypt else None
    if encrypt and not secret:
        raise UsageError(f"--encrypt needs a passphrase; set {PASSPHRASE}, or run it on a terminal")
    fingerprint = keygen(output, kind, passphrase=secret)
    name = encodable(output)
    if report_format == "json":
        emit(report(private_key=name, public_key=f"{name}.pub", fingerprint=fingerprint))
    else:
        emit(f"{plain(name)}: keep this secret\n{plain(name)}.pub: give this to recipients; it is {fingerprint}\n")
