"""The tags of SPDX 2's tag-value encoding, each mapped to its JSON key.

The first tag of each section starts a new object: `PackageName` starts a package.
"""

DOCUMENT = {
    "SPDXVersion": "spdxVersion",
    "DataLicense": "dataLicense",
    "SPDXID": "SPDXID",
    "DocumentName": "name",
    "DocumentNamespace": "documentNamespace",
    "DocumentComment": "comment",
    "ExternalDocumentRef": "externalDocumentRefs",
}
CREATION_INFO = {
    "LicenseListVersion": "licenseListVersion",
    "Creator": "creators",
    "Created": "created",
    "CreatorComment": "comment",
}
SECTIONS = {
    "packages": {
        "PackageName": "name",
        "SPDXID": "SPDXID",
        "PackageVersion": "versionInfo",
        "PackageFileName": "packageFileName",
        "PackageSupplier": "supplier",
        "PackageOriginator": "originator",
        "PackageDownloadLocation": "downloadLocation",
        "FilesAnalyzed": "filesAnalyzed",
        "PackageVerificationCode": "packageVerificationCode",
        "PackageChecksum": "checksums",
        "PackageHomePage": "homepage",
        "PackageSourceInfo": "sourceInfo",
        "PackageLicenseConcluded": "licenseConcluded",
        "PackageLicenseInfoFromFiles": "licenseInfoFromFiles",
        "PackageLicenseDeclared": "licenseDeclared",
        "PackageLicenseComments": "licenseComments",
        "PackageCopyrightText": "copyrightText",
        "PackageSummary": "summary",
        "PackageDescription": "description",
        "PackageComment": "comment",
        "ExternalRef": "externalRefs",
        "PackageAttributionText": "attributionTexts",
        "PrimaryPackagePurpose": "primaryPackagePurpose",
        "ReleaseDate": "releaseDate",
        "BuiltDate": "builtDate",
        "ValidUntilDate": "validUntilDate",
    },
    "files": {
        "FileName": "fileName",
        "SPDXID": "SPDXID",
        "FileType": "fileTypes",
        "FileChecksum": "checksums",
        "LicenseConcluded": "licenseConcluded",
        "LicenseInfoInFile": "licenseInfoInFiles",
        "LicenseComments": "licenseComments",
        "FileCopyrightText": "copyrightText",
        "FileComment": "comment",
        "FileNotice": "noticeText",
        "FileContributor": "fileContributors",
        "FileAttributionText": "attributionTexts",
        "FileDependency": "fileDependencies",
    },
    "snippets": {
        "SnippetSPDXID": "SPDXID",
        "SnippetFromFileSPDXID": "snippetFromFile",
        "SnippetByteRange": "ranges",
        "SnippetLineRange": "ranges",
        "SnippetLicenseConcluded": "licenseConcluded",
        "LicenseInfoInSnippet": "licenseInfoInSnippets",
        "SnippetLicenseComments": "licenseComments",
        "SnippetCopyrightText": "copyrightText",
        "SnippetComment": "comment",
        "SnippetName": "name",
        "SnippetAttributionText": "attributionTexts",
    },
    "hasExtractedLicensingInfos": {
        "LicenseID": "licenseId",
        "ExtractedText": "extractedText",
        "LicenseName": "name",
        "LicenseCrossReference": "seeAlsos",
        "LicenseComment": "comment",
    },
    "annotations": {
        "Annotator": "annotator",
        "AnnotationDate": "annotationDate",
        "AnnotationType": "annotationType",
        "SPDXREF": "subject",
        "AnnotationComment": "comment",
    },
    "revieweds": {"Reviewer": "reviewer", "ReviewDate": "reviewDate", "ReviewComment": "comment"},
}
LIST_KEYS = frozenset(
    {"externalDocumentRefs", "creators", "checksums", "licenseInfoFromFiles", "externalRefs", "attributionTexts"}
    | {"fileTypes", "licenseInfoInFiles", "fileContributors", "fileDependencies", "ranges", "licenseInfoInSnippets"}
    | {"seeAlsos"}
)
RANGE_UNITS = {"SnippetByteRange": "offset", "SnippetLineRange": "lineNumber"}
ARTIFACT_OF = {"ArtifactOfProjectName": "name", "ArtifactOfProjectHomePage": "homePage", "ArtifactOfProjectURI": "uri"}
