"""Finding the interpreter that a Java class or a script needs."""

from sbomfit.programs.program import Program

_JAVA_MAGIC = b"\xca\xfe\xba\xbe"
_CLASS_VERSION_OFFSET = 44  # Java 8 writes the class file version 52


def read_interpreted(name: str, head: bytes) -> Program | None:
    """Return a `Program` with the interpreter that a Java class or a `#!` script needs, or `None` for other files.

    `name` is the file's path in its archive or folder, and `head` is the start of its content.
    """
    if head.startswith(_JAVA_MAGIC) and name.endswith(".class"):
        return Program(interpreter=_java_release(name, head))
    if not head.startswith(b"#!"):
        return None
    command = _script_command(head)
    return Program(interpreter=command) if command else None


def _java_release(name: str, head: bytes) -> str:
    """Return the minimum Java release for a class file, such as `java17`.

    Multi-release classes and `module-info.class` give plain `java`, because older Java releases ignore those files.
    """
    if name.startswith("META-INF/versions/") or name.endswith("module-info.class"):
        return "java"
    class_version = int.from_bytes(head[6:8], "big")
    release = max(class_version - _CLASS_VERSION_OFFSET, 1)
    return f"java{release}"


def _script_command(head: bytes) -> str | None:
    """Return the command of a `#!` line. For `#!/usr/bin/env -S A=1 node`, that is `node`."""
    first_line = head.removeprefix(b"#!").partition(b"\n")[0]
    words = first_line.decode(errors="replace").split()
    if not words:
        return None
    if not words[0].endswith("/env"):
        return words[0]
    for word in words[1:]:
        is_for_env = word.startswith("-") or "=" in word
        if not is_for_env:
            return word
    return None
