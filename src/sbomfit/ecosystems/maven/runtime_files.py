"""The names of the programs, libraries and archives that OpenJDK builds, from release 8 on.

A runtime's folder may have others too: a launcher that `jlink` wrote, JavaFX, FreeType, or Microsoft's C runtime.
"""

import re

JVM_LIBRARIES = ("libjvm.so", "libjvm.dylib", "jvm.dll")
"""The filenames of the Java virtual machine."""

_TOOLS = """
    appletviewer extcheck idlj jabswitch jaccessinspector jaccesswalker jaotc jar jarsigner java java-rmi javac javadoc
    javah javap javaw jcmd jconsole jdb jdeprscan jdeps jexec jfr jhat jhsdb jimage jinfo jjs jlink jmap jmod
    jnativescan jpackage jps jrunscript jsadebugd jshell jspawnhelper jstack jstat jstatd jwebserver keytool kinit klist
    ktab native2ascii orbd pack200 policytool rmic rmid rmiregistry schemagen serialver servertool tnameserv unpack200
    wsgen wsimport xjc
"""
_LIBRARIES = """
    attach awt awt_headless awt_lwawt awt_xawt dt_shmem dt_socket extnet fontmanager hprof instrument j2gss j2pcsc
    j2pkcs11 jaas jaas_nt jaas_unix java java_crw_demo javaaccessbridge javajpeg jawt jdwp jimage jli jpackage jsdt jsig
    jsound jsoundalsa jsoundds jsvml jvm lcms le management management_agent management_ext mlib_image net nio npt osx
    osxapp osxkrb5 osxsecurity osxui prefs rmi saproc sawindbg sctp simdsort splashscreen sspi_bridge sunec sunmscapi
    syslookup unpack verify w2k_lsa_auth windowsaccessbridge-64 zip
"""
_JARS = """
    charsets cldrdata dnsns dt jaccess jce jconsole jfr jrt-fs jsse local_policy localedata management-agent nashorn
    resources rt sa-jdi sunec sunjce_provider sunmscapi sunpkcs11 tools us_export_policy zipfs
"""


def _any_of(names: str) -> str:
    return f"(?:{'|'.join(names.split())})"


_FILENAME = re.compile(
    rf"{_any_of(_TOOLS)}(?:\.exe)?"
    rf"|lib{_any_of(_LIBRARIES)}\.(?:so|dylib)|{_any_of(_LIBRARIES)}\.dll"
    rf"|{_any_of(_JARS)}\.jar"
    r"|(?:java|jdk)\.[\w.]+\.jmod|modules|src\.zip|ct\.sym|public_suffix_list\.dat",
    re.IGNORECASE,
)


def is_built_by_openjdk(filename: str) -> bool:
    """Return whether a file in a Java runtime's folder is a part of OpenJDK, judging by its name."""
    return _FILENAME.fullmatch(filename) is not None
