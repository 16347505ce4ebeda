"""`sbomfit sign`"""

import os
import sys
from pathlib import Path

import click

from sbomfit.cli.console import emit, emit_report, encodable, format_option
from sbomfit.cli.inputs import load_one
from sbomfit.errors import UsageError
from sbomfit.formats.tree import to_json
from sbomfit.operations.sign import sign
from sbomfit.reports.json import REPORT_VERSION
from sbomfit.reports.signatures import FORM_NAMES
from sbomfit.reports.terminal import plain

PASSPHRASE = "SBOMFIT_PASSPHRASE"


def passphrase(confirm: bool = False) -> str | None:
    if (secret := os.environ.get(PASSPHRASE)) or not sys.stdin.isatty():
        return secret
    return str(click.prompt("Passphrase", hide_input=True, confirmation_prompt=confirm, err=True))


@click.command("sign", short_help="Sign an SBOM with your own key.")
@click.argument("file")
@click.option(
    "--key", metavar="KEY", required=True, help=f"The private key. A passphrase comes from ${PASSPHRASE} or a prompt."
)
@click.option("-o", "--output", metavar="OUT", help="The file to write. For a detached signature, FILE.sig by default.")
@click.option("--detached", is_flag=True, help="Write only a signature over the exact bytes. The default for SPDX.")
@click.option("--dsse", is_flag=True, help="Write an in-toto attestation.")
@click.option("--single", is_flag=True, help="Embed JSF's simplest form, which no further signer can join.")
@click.option("--artifact", "artifacts", metavar="FILE", multiple=True, help="What the attestation is about.")
@click.option("--certificate", metavar="FILE", help="The key's certificate and its issuers', to embed.")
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
    """Sign FILE. Nothing else in it changes, and earlier signatures stay valid."""
    forms = [form for form, is_wanted in (("detached", detached), ("dsse", dsse), ("single", single)) if is_wanted]
    if len(forms) > 1:
        raise UsageError("choose one of --detached, --dsse and --single")
    form = next(iter(forms), None)
    signed = sign(load_one(file), key, form=form, artifacts=artifacts, certificate=certificate, passphrase=passphrase)
    if not output and (signed.form != "detached" or file == "-"):
        raise UsageError("name the file to write with -o")
    output = output or f"{file}.sig"
    needed = [key, certificate, *artifacts, file if signed.form == "detached" and file != "-" else None]
    if Path(output).resolve() in [Path(path).resolve() for path in needed if path]:
        raise UsageError(f"{output}: the {FORM_NAMES[signed.form]} signature would overwrite an input")
    emit(signed.content, output)
    name, facts = encodable(output), {"form": signed.form, "fingerprint": signed.fingerprint}
    if report_format == "json":
        emit_report(to_json({"report_version": REPORT_VERSION, "output": {"path": name}} | facts), output)
    else:
        emit_report(f"{plain(name)}: {FORM_NAMES[signed.form]} signature by {signed.fingerprint}\n", output)
