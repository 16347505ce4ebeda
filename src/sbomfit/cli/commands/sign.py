"""`sbomfit sign`"""

import os
import sys

import click

from sbomfit.cli.console import complain, emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_signable
from sbomfit.cli.protection import protect, protect_packages
from sbomfit.cli.streams import is_terminal
from sbomfit.errors import UsageError
from sbomfit.formats.loading.folders import SUFFIXES
from sbomfit.model.sbom import Sbom
from sbomfit.operations.sign import sign
from sbomfit.reports.terminal import plain
from sbomfit.reports.verify import FORM_NAMES

PASSPHRASE = "SBOMFIT_PASSPHRASE"


def passphrase(confirm: bool = False) -> str | None:
    """Return a key's passphrase from $SBOMFIT_PASSPHRASE, or else prompt for it, twice if `confirm` is true.

    Return `None` or "" if the variable has no value and stdin is not a terminal.
    """
    secret = os.environ.get(PASSPHRASE)
    if secret or not is_terminal(sys.stdin):
        return secret
    return str(click.prompt("Passphrase", hide_input=True, confirmation_prompt=confirm, err=True))


@click.command("sign", short_help="Sign an SBOM or a VEX document with your own key.")
@click.argument("file")
@click.option(
    "--key", metavar="KEY", required=True, help=f"The private key. A passphrase comes from ${PASSPHRASE} or a prompt."
)
@click.option("-o", "--output", metavar="OUT", help="The file to write. For a detached signature, FILE.sig by default.")
@click.option("--detached", is_flag=True, help="Write the signature as a separate file, over FILE's exact bytes.")
@click.option("--dsse", is_flag=True, help="Write an in-toto attestation.")
@click.option("--single", is_flag=True, help="Embed a single JSF signature, to which no further signer can be added.")
@click.option(
    "--artifact",
    "artifacts",
    metavar="FILE",
    multiple=True,
    help="A file that the attestation is about. By default the primary component, by its SHA-256. Repeatable.",
)
@click.option("--certificate", metavar="FILE", help="Embed this certificate chain of the key.")
@format_option
def command(
    file: str,
    key: str,
    output: str | None,
    detached: bool,
    dsse: bool,
    single: bool,
    artifacts: tuple[str, ...],
    certificate: str | None,
    report_format: str,
) -> None:
    """Sign FILE, an SBOM or a VEX document.

    CycloneDX gets the signature inside it. SPDX, CSAF and OpenVEX have no field for one, so theirs is a separate file.
    Nothing else in FILE changes, and the signatures that are in it stay valid.
    """
    forms = [form for form, is_wanted in (("detached", detached), ("dsse", dsse), ("single", single)) if is_wanted]
    if len(forms) > 1:
        raise UsageError("choose one of --detached, --dsse and --single")
    form = next(iter(forms), None)
    sbom = load_signable(file)
    if isinstance(sbom, Sbom):
        protect_packages(output, [sbom])
    signed = sign(sbom, key, form=form, artifacts=artifacts, certificate=certificate, passphrase=passphrase)
    if not output and (signed.form != "detached" or file == "-"):
        raise UsageError("name the file to write with -o")
    output = output or f"{file}.sig"
    protect(output, "the signature", [key, certificate, *artifacts, file if signed.form == "detached" else None])
    if signed.form == "detached":
        _warn_of_surprises(output)
    emit(signed.content, output)
    name = encodable(output)
    if report_format == "json":
        emit_report(signed.to_dict(name), output)
    else:
        emit_report(f"{plain(name)}: {FORM_NAMES[signed.form]} signature by {signed.fingerprint}\n", output)


def _warn_of_surprises(output: str) -> None:
    """Warn if a detached signature is about to get an SBOM's file extension, or to overwrite an existing file."""
    if output.lower().endswith(SUFFIXES):
        complain(f"{output}: despite its name it holds only the signature; deliver it beside the SBOM", "warning")
    elif os.path.isfile(output):
        complain(f"{output}: the signature that was there is replaced; use -o to keep one per signer", "warning")
