"""The digests by which an attestation names the artifacts that it is about."""

from sbomfit.model.hashes import COMPUTED, Hash, algorithm_name


def subject_key(digests: dict[str, str]) -> str:
    """Return one text for a subject's digests: the bare SHA-256, or else a text such as `sha512:...`.

    Without a SHA-256, the strongest digest that sbomfit can compute is used.
    If it can compute none of them, the first is used, and `subject_hash` returns `None` for that key.
    """
    spellings = {algorithm_name(name): name for name in digests}
    if "SHA-256" in spellings:
        return digests[spellings["SHA-256"]].lower()
    computable = [spellings[algorithm] for algorithm in COMPUTED if algorithm in spellings]
    name = next(iter(computable or digests), "none")
    return f"{name}:{digests.get(name, '').lower()}"


def subject_hash(key: str) -> Hash | None:
    """Return the hash that a `subject_key` stands for, or `None` if no file can be compared with it."""
    name, _, value = key.rpartition(":")
    stated = Hash(algorithm_name(name or "SHA-256"), value.lower())
    if stated.algorithm not in COMPUTED or stated.fault():
        return None
    return stated
