"""The digests by which an attestation names the artifacts that it is about."""

from sbomfit.model.hashes import COMPUTED, Hash, algorithm_name


def subject_key(digests: dict[str, str]) -> str:
    """Return a dictionary key for one subject (artifact) of an attestation, from its `digests` by algorithm.

    The key is the bare SHA-256. Without a SHA-256 it has a form such as `sha512:...`, with the strongest algorithm that
    sbomfit can compute. If sbomfit can compute none, the first digest is used, and `subject_hash` gives `None` for it.
    """
    spellings = {algorithm_name(name): name for name in digests}
    if "SHA-256" in spellings:
        return digests[spellings["SHA-256"]].lower()
    computable = [spellings[algorithm] for algorithm in COMPUTED if algorithm in spellings]
    name = next(iter(computable or digests), "none")
    return f"{name}:{digests.get(name, '').lower()}"


def subject_hash(key: str) -> Hash | None:
    """Return the hash in a `key` made by `subject_key`, to compare files with.

    Return `None` if the digest is malformed, or if sbomfit cannot compute its algorithm.
    """
    name, _, value = key.rpartition(":")
    stated = Hash(algorithm_name(name or "SHA-256"), value.lower())
    if stated.algorithm not in COMPUTED or stated.fault():
        return None
    return stated
