"""The digests by which an attestation names the artifacts that it is about."""

from sbomfit.model.hashes import COMPUTED, Hash, algorithm_name


def subject_key(digests: dict[str, str]) -> str:
    """Return one text for a subject's digests: the SHA-256 as it is, any other as `sha512:...`.

    Of several, it is the strongest that can be computed. Where there is none, `subject_hash` refuses the text.
    """
    by_name = {algorithm_name(name): name for name in digests}
    if "SHA-256" in by_name:
        return digests[by_name["SHA-256"]].lower()
    name = next((by_name[algorithm] for algorithm in COMPUTED if algorithm in by_name), next(iter(digests), "none"))
    return f"{name}:{digests.get(name, '').lower()}"


def subject_hash(key: str) -> Hash | None:
    """Return the hash that a `subject_key` stands for, or `None` if no file can be compared with it."""
    name, _, value = key.rpartition(":")
    found = Hash(algorithm_name(name or "SHA-256"), value.lower())
    return found if found.algorithm in COMPUTED and not found.fault() else None
